"""What to run: the config, its settings and the run ids. Nothing here starts a run."""
