"""Executing a plan on Ray. No other code imports Ray."""
