"""Fitting a rule to censuses. `runner.fit` reads as the list of its stages."""
