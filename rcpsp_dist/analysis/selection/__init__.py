"""Which runs count, and what each is measured against."""
