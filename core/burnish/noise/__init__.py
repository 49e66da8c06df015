"""Measuring the noise, choosing the alphas from it, and the pilot filters."""

from burnish.noise.words import NoiseFound

__all__ = ["NoiseFound"]
