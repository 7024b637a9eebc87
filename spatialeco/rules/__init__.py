"""How a model is declared: states, parameters, transitions, and their tables."""
