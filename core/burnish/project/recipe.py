"""What is to be done to a surface, as one immutable value. The window, the command line and projects all hold it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from burnish.repairs.applied import AppliedFills
from burnish.repairs.base import APPLIED_SHAPE, MASK, REMOVED, Repair
from burnish.repairs.denoise import Denoise
from burnish.repairs.shape import FillShape, SmoothShape
from burnish.repairs.table import REPAIRS
from burnish.scan.cells import Mask
from burnish.scan.conversion import carried_mask
from burnish.scan.surface import Surface


@dataclass(frozen=True)
class Recipe:
    """Two are equal if their settings are, and their selections are the very same objects."""

    repairs: Mapping[str, Repair]  # those that are on, by name
    painted: Mapping[str, Mask]  # selections on the project's own surface, by brush; the mask is always there

    @classmethod
    def of(cls, mask: Mask, *repairs: Repair) -> Recipe:
        always = {kind.name: kind() for kind in REPAIRS if kind.always}
        return cls(always | {repair.name: repair for repair in repairs}, {MASK: mask})

    @property
    def mask(self) -> Mask:
        return self.painted[MASK]

    @property
    def denoise(self) -> Denoise:
        repair = self.repairs[Denoise.name]
        assert isinstance(repair, Denoise)
        return repair

    @property
    def applied(self) -> AppliedFills:
        repair = self.repairs[AppliedFills.name]
        assert isinstance(repair, AppliedFills)
        return repair

    def steps(self, until: str = "") -> list[Repair]:
        """In the order of work: the table's, with every change of the mesh or the mask before any of the values.

        `until` names the last one that is wanted.
        """
        in_table = (self.repairs[kind.name] for kind in REPAIRS if kind.name in self.repairs)
        steps = sorted(in_table, key=lambda repair: repair.recolours)
        return steps[: steps.index(self.repairs[until]) + 1] if until else steps

    def holds_back(self, kind: type[Repair]) -> bool:
        """Fill only keeps all known data exactly, so no other repair may recolour it."""
        return self.denoise.fill_only and kind.recolours and kind not in (AppliedFills, Denoise)

    def agrees_on(self, name: str, other: Recipe) -> bool:
        """Whether both give a repair the same settings and strokes."""
        repair = self.repairs[name]
        same_strokes = all(self.painted.get(brush) is other.painted.get(brush) for brush in repair.reads)
        return repair == other.repairs.get(name) and same_strokes

    def with_repair(self, repair: Repair) -> Recipe:
        repairs = {**self.repairs, repair.name: repair}
        if isinstance(smoothing := repairs.get(SmoothShape.name), SmoothShape) and FillShape.name in repairs:
            repairs[FillShape.name] = FillShape(smoothing.shape_limit)  # one limit bounds both moves together
        return replace(self, repairs=repairs)

    def without(self, name: str) -> Recipe:
        return replace(self, repairs={own: repair for own, repair in self.repairs.items() if own != name})

    def with_denoise(self, **changes: Any) -> Recipe:
        return self.with_repair(replace(self.denoise, **changes))

    def with_painted(self, **selections: Mask) -> Recipe:
        return replace(self, painted={**self.painted, **selections})

    def with_mask_applied(self, denoise: Denoise) -> Recipe:
        """With the mask kept as `denoise` fills it, and a fresh one."""
        applied = AppliedFills((*self.applied.fills, vars(denoise)))
        nothing = self.mask - self.mask
        painted = {applied.masks[-1]: self.mask, MASK: nothing}
        if FillShape.name in self.repairs:
            painted[APPLIED_SHAPE] = self.painted.get(APPLIED_SHAPE, nothing) | self.mask
        return self.with_repair(applied).with_painted(**painted).with_denoise(hints=())

    def with_last_fill_reopened(self) -> Recipe:
        """With the last applied fill back in the mask."""
        *earlier, last = self.applied.fills
        painted = dict(self.painted)
        mask = painted.pop(self.applied.masks[-1])
        painted[MASK] |= mask
        if APPLIED_SHAPE in painted:
            painted[APPLIED_SHAPE] -= mask
        recipe = replace(self, painted=painted).with_repair(AppliedFills(tuple(earlier)))
        return recipe.with_denoise(fill=last["fill"], hints=last["hints"] + self.denoise.hints)

    def carried(self, old: Surface, new: Surface) -> Recipe:
        """With its selections put on another surface of the same file."""
        return replace(
            self, painted={name: carried_selection(name, old, new, mask) for name, mask in self.painted.items()}
        )


def carried_selection(brush: str, old: Surface, new: Surface, mask: Mask) -> Mask:
    return mask if brush == REMOVED else carried_mask(old, new, mask)
