"""The solver, and the equations that are derived from a rule."""
