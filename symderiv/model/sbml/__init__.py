"""SBML levels 2 and 3, translated into the entries of our own model file."""
