"""Stand-alone solver code: which equations go in, and one small record and template per target."""
