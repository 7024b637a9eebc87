"""The search for the value at which a species stops persisting."""
