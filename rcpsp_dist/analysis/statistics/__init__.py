"""Tables in, tables out: no sentences and no pictures."""
