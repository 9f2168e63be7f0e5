"""Who won: one verdict for each instance set and budget."""
