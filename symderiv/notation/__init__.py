"""Text and LaTeX to SymPy and back."""
