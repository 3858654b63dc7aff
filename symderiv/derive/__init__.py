"""Pure algebra: from the generator to averaged systems, moments, stability conditions and densities."""
