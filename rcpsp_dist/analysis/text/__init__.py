"""Sentences and markup, made from the tables of `statistics`."""
