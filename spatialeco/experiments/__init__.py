"""Many runs, stored and resumable: run folders, sweeps and searches for a threshold."""
