"""How good each setting is: its statistics, and the tables that show them."""
