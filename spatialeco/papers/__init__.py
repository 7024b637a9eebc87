"""The five papers' figures, redrawn from our own models, with a verdict on each."""
