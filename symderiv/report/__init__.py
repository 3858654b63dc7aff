"""Pages, documents and figures. This package computes nothing."""
