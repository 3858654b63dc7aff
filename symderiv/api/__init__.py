"""The Python interface that symderiv exports."""
