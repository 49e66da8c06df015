"""Measuring the noise, choosing the alphas from it, and the pilot filters."""
