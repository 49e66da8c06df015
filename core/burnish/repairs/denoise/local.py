"""How the Protect and Denoise more brushes act."""

from typing import NamedTuple

from burnish.noise.auto import FIRST_GUESS

BOOST = 2.5  # a factor on the alphas
LEAST_BOOST = 0.02  # the noise that such a boost removes at least


class Local(NamedTuple):
    protection: float = 1.0  # the share of the input that Protect brings back
    boost: float = BOOST
    soft_edge: int = 1  # cells over which both fade out beyond the paint; 1 is the sharpest

    def checked(self) -> "Local":
        if not all(low <= value <= high for value, (low, high) in zip(self, LOCAL_LIMITS.values(), strict=True)):
            raise ValueError("a brush's amount or soft edge is out of range")
        return self._replace(soft_edge=round(self.soft_edge))

    def factor(self, method: str, alpha1: float) -> float:
        """The factor on both alphas where the user asks for more. It shows even where Auto found nothing to remove."""
        least = LEAST_BOOST * (self.boost - 1) / (BOOST - 1)
        return max(self.boost, 1 + FIRST_GUESS[method][0] * least / max(alpha1, 1e-12))


# A tile's halo must hold the soft edge, and a wider one would more than double the work.
LOCAL_LIMITS = {"protection": (0.1, 1.0), "boost": (1.2, 10.0), "soft_edge": (1, 64)}
