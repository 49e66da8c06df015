"""The fills that the user has applied. Each is made again as it was, and is known data to all that follow."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

from burnish.repairs.base import BOOSTED, FOUND, MISSING, PROTECTED, Done, Repair, Work
from burnish.repairs.denoise import Denoise
from burnish.repairs.masks import without_data
from burnish.repairs.memory import Memory
from burnish.scan.cells import Mask
from burnish.scan.surface import Surface
from burnish.words import counted


@dataclass(frozen=True)
class AppliedFills(Repair):
    """Masks that were filled and then put aside. They come after levelling, so they follow its switch."""

    name = "applied_fills"
    always = True
    recolours = True

    fills: tuple[dict[str, Any], ...] = ()  # for each, the fields of the `Denoise` that made it

    def __post_init__(self) -> None:
        object.__setattr__(self, "fills", tuple(vars(Denoise(**fill)) for fill in self.fills))

    @property
    def masks(self) -> tuple[str, ...]:
        """The name of each one's selection."""
        return tuple(f"applied_{number + 1}" for number in range(len(self.fills)))

    @property
    def reads(self) -> tuple[str, ...]:
        return (*self.masks, FOUND) if self.fills else ()

    def without_hints(self) -> AppliedFills:
        return AppliedFills(tuple(fill | {"hints": ()} for fill in self.fills))

    def apply(self, work: Work, memory: Memory) -> Done:
        surface = work.surface
        if not self.fills or surface.values is None:
            return Done(surface)
        invented = surface.cells.nothing
        for name, fill in zip(self.masks, self.fills, strict=True):
            mask = work.painted[name]
            make = partial(_filled, Denoise(**fill), mask, work._replace(surface=surface), memory)
            surface = memory.recall(name, (surface, mask, work.painted[FOUND], fill), make)
            invented |= mask
        count = surface.cells.only_shown(invented).sum()
        sentence = f"Kept {counted(len(self.fills), 'applied fill')} of {counted(count, surface.cells.noun)}."
        return Done(surface, sentence, "fills kept", counts={"applied_cells": count}, invented=invented)


def _filled(denoise: Denoise, mask: Mask, work: Work, memory: Memory) -> Surface:
    """What the repairs have marked was missing at the time too, so nothing is copied from there."""
    missing = mask | work.painted[FOUND] | without_data(work.measured, memory)
    nothing = work.surface.cells.nothing
    return denoise.filled(work._replace(painted={MISSING: missing, PROTECTED: nothing, BOOSTED: nothing}), memory)
