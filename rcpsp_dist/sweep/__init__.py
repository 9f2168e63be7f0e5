"""From an experiment to rows: plan the runs, execute them, store them."""
