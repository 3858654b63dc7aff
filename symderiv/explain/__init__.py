"""The derivation as steps that a reader can follow: what is done, why it is allowed, and the result."""
