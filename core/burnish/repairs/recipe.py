"""What is to be done to a surface, as one immutable value. The window, the command line and projects all hold it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from burnish.errors import InputError
from burnish.masks import Mask
from burnish.settings import FILLS, Settings

SELECTIONS = ("mask", "protected", "boosted", "seams")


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
    protected: Mask | None = None  # where nothing is denoised
    boosted: Mask | None = None  # and where more is
    level_seams: bool = False  # those between a texture's charts
    seams: Mask | None = None  # steps that were painted along, which are levelled in any case

    def __post_init__(self) -> None:
        object.__setattr__(self, "level_seams", bool(self.level_seams))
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

    @property
    def selections(self) -> dict[str, Any]:
        return {name: mask for name in SELECTIONS if (mask := getattr(self, name)) is not None}

    def carried(self, carry: Callable[[Any], Mask], **changes: Any) -> Recipe:
        """With each selection put on another surface."""
        changes.update({name: carry(mask) for name, mask in self.selections.items()})
        return replace(self, **changes)

    def describe(self) -> str:
        return self.settings.describe() + f" fill={self.fill}" * bool(self.mask.any()) + " level_seams" * self.levels

    @property
    def levels(self) -> bool:
        return self.level_seams or (self.seams is not None and bool(self.seams.any()))

    def with_settings(self, **changes: Any) -> Recipe:
        return replace(self, settings=replace(self.settings, **changes))

    def same_as(self, other: Recipe) -> bool:
        """Masks are immutable and large, so they count as the same only if they are one object."""
        return all(
            own is getattr(other, name) if name in SELECTIONS else own == getattr(other, name)
            for name, own in vars(self).items()
        )
