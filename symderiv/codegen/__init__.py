"""Expressions to kernel records, and a thin printer for each target language."""
