"""How a model is declared: rules and their tables, systems of equations, parameters and presets."""
