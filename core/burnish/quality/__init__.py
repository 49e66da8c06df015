"""How good a result is, and the search for the best one against a reference."""
