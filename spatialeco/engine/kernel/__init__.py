"""The numba kernel."""
