"""How good a result is, how noisy an input is, and which alphas suit it."""
