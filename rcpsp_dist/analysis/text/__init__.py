"""Tables, names and numbers as people read them."""
