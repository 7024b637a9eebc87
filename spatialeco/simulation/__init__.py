"""A running model: its set-up, its steps, its checkpoints and the Mesa class."""
