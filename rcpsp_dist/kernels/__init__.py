"""Jitted building blocks that the searches share."""
