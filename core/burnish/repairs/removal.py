"""Remove by hand: chosen triangles, and what lies below a plane."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from burnish.errors import InputError
from burnish.mesh.plane import Plane
from burnish.repairs.base import REMOVED, Done, MeshRepair, Repair, Work
from burnish.repairs.memory import Memory
from burnish.repairs.setting import setting
from burnish.scan.cuts import cut_below
from burnish.scan.surface import Surface
from burnish.words import counted


@dataclass(frozen=True)
class RemoveChosen(Repair):
    """The triangles that the user deleted in the window, or gave as a list."""

    name = "remove"
    always = True
    brushes = (REMOVED,)
    cost = 0.0

    def apply(self, work: Work, memory: Memory) -> Done:
        chosen = work.painted[REMOVED]
        if not chosen.any():
            return Done(work.surface)
        flags = np.append(np.asarray(chosen), False)[work.surface.source.ancestors(len(np.asarray(chosen)))]
        sentence = f"Removed {counted(chosen.sum(), 'chosen triangle')}."
        return Done(
            work.surface.edited(removed=flags), sentence, "triangles removed", counts={"removed_faces": chosen.sum()}
        )


@dataclass(frozen=True)
class CutPlane(MeshRepair):
    name = "cut_plane"
    title = "Cut along a plane"
    has_tool = True

    cut_plane: str = setting(
        "", str, "Remove all where Ax + By + Cz is below D. Part several planes by semicolons.", metavar="A,B,C,D"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        _ = self.planes

    @property
    def planes(self) -> list[Plane]:
        try:
            rows = [np.array(part.split(","), float) for part in self.cut_plane.split(";") if part.strip()]
            if all(row.shape == (4,) and np.isfinite(row).all() and row[:3].any() for row in rows):
                return [Plane(*(row / np.linalg.norm(row[:3])).tolist()) for row in rows]
        except ValueError:
            pass
        raise InputError(f"--cut-plane {self.cut_plane!r} is not understood. Give four numbers, such as 0,0,1,0.25.")

    def with_plane(self, plane: Plane) -> Self:
        return replace(self, cut_plane=";".join(",".join(map(repr, own)) for own in (*self.planes, plane)))

    def apply(self, work: Work, memory: Memory) -> Done:
        surface = work.surface
        for plane in self.planes:
            cut = cut_below(surface, plane.heights(surface.file_geometry.points))
            surface = cut if cut is surface or cut.source.edit.floor else cut.with_edit(floor=plane)
        if not (count := removed_between(work.surface, surface)):
            return Done(surface, "Nothing lies below the plane.")
        sentence = f"Cut {counted(count, 'triangle')} off along a plane."
        return Done(surface, sentence, "cut along a plane", counts={"removed_faces": count})


def removed_between(before: Surface, after: Surface) -> int:
    """How many of the triangles that `before` shows are gone, or cut."""
    was = before.source.removed
    return int((after.source.removed[: len(was)] & ~was).sum())
