"""Equations: those derived from a rule, the three published systems, and their solver."""
