"""Quantities, claims and their verdicts, and theory against simulation."""
