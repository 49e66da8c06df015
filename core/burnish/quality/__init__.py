"""Scores against a reference, and the search for the alphas with the best."""

from burnish.quality.surface_scores import scores_of

__all__ = ["scores_of"]
