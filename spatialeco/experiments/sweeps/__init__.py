"""Many runs from one description: how they are described, run, stored and reported."""
