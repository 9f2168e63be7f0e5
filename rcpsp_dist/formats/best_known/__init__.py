"""Tables of best known makespans."""
