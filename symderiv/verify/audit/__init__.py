"""The auditor: a printed formula against the derived one, with a proof, or a counterexample and a repair."""
