"""From a config to rows: plan the runs, execute them on Ray, store them."""
