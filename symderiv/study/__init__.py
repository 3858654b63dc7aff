"""A study: a model or a folder of models and claims, derived, simulated, checked and audited."""
