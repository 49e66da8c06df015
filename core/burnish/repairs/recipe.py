"""What is to be done to a surface, as one immutable value. The window, the command line and projects all hold it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from burnish.errors import InputError
from burnish.masks import Mask
from burnish.settings import FILLS, Settings


class Hint(NamedTuple):
    """The user's wish for the texture fill of one hole. Cells are triangles or texels."""

    cell: int  # any in the hole
    attempt: int = 0
    source: int | None = None  # around which to copy from


@dataclass(frozen=True, eq=False)
class Recipe:
    mask: Mask  # what is missing
    settings: Settings = field(default_factory=Settings)  # of the denoising, and of the model's fill
    fill: str = "smooth"
    hints: tuple[Hint, ...] = ()  # the last one for a hole counts

    def __post_init__(self) -> None:
        if self.fill not in FILLS:
            raise InputError(f"Unknown fill {self.fill!r}. Choose from {', '.join(FILLS)}.")

    @property
    def model_settings(self) -> Settings:
        """An α1 of zero means no denoising; what is masked is still filled."""
        return (
            replace(self.settings, alpha1=1.0, alpha0=1.0, units="relative", fill_only=True)
            if self.settings.alpha1 == 0
            else self.settings
        )

    def describe(self) -> str:
        return self.settings.describe() + f" fill={self.fill}" * bool(self.mask.any())

    def with_settings(self, **changes: Any) -> Recipe:
        return replace(self, settings=replace(self.settings, **changes))

    def same_as(self, other: Recipe) -> bool:
        """Masks are immutable and large, so they count as the same only if they are one object."""
        return self.mask is other.mask and vars(self) | {"mask": None} == vars(other) | {"mask": None}
