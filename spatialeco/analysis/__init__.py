"""Patterns, survival, chaos and bifurcations: functions of arrays, tables and equations."""
