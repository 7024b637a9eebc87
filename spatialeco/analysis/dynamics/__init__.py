"""Where equations end up: equilibria, cycles, chaos and bifurcations."""
