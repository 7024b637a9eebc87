"""Single runs on disk, sweeps, their store and their report."""
