"""Each repair, and the recipe that runs them in order."""
