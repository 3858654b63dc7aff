"""Numbers from derived equations: paths, equilibria, covariances, branches, cycles and delay roots."""
