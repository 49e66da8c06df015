"""What is to be done to a surface, as one immutable value. The window, the command line and projects all hold it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from burnish.masks import Mask
from burnish.settings import Settings


@dataclass(frozen=True, eq=False)
class Recipe:
    mask: Mask  # what is missing
    settings: Settings = field(default_factory=Settings)  # of the denoising, and of the model's fill

    def with_settings(self, **changes: Any) -> Recipe:
        return replace(self, settings=replace(self.settings, **changes))

    def same_as(self, other: Recipe) -> bool:
        """Masks are immutable and large, so they count as the same only if they are one object."""
        return self.mask is other.mask and self.settings == other.settings
