"""What every repair is, what it is given, and how it reports."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from burnish.mesh.plane import Plane
from burnish.mesh.rims import Rim
from burnish.repairs.memory import Memory
from burnish.repairs.setting import Setting
from burnish.scan.cells import Mask
from burnish.scan.surface import Surface
from burnish.solver.result import CONVERGED

# The selections that a user paints.
MASK, PROTECTED, BOOSTED, SEAMS = "mask", "protected", "boosted", "seams"
REMOVED = "removed"  # unlike the others, it holds the source's own triangles, whatever the cells are
MISSING = "missing"  # no brush paints it: it is all that the earlier steps have marked to be filled
FOUND = "found"  # the same without the painted mask, so that a stroke leaves it as it is
APPLIED_SHAPE = "applied_shape"  # the masks that were applied while they filled the shape too

# What a finding calls for: nothing; one click; a look by the user; or something that Burnish cannot do.
SOUND, SURE, LIKELY, INCURABLE = "sound", "sure", "likely", "incurable"


@dataclass(frozen=True, eq=False)
class Finding:
    sentence: str
    verdict: str = SOUND
    counts: Mapping[str, Any] = field(default_factory=dict)  # keys of `info --json`
    rims: Sequence[Rim] = ()  # to outline
    where: Mask | None = None  # cells to outline, on the surface that was examined
    doomed: np.ndarray | None = None  # flags the source's triangles that the repair would remove
    plane: Plane | None = None  # where it would cut, with what stays above it
    flag: str = ""  # what takes up an offer, if that is not the repair's switch


class Convergence(NamedTuple):
    status: str = CONVERGED
    iterations: int = 0
    distance: float = 0.0  # from the exact result, as a share of the value range


@dataclass(frozen=True, eq=False)
class Done:
    """What a repair did. Every report is made from these and from findings, never from what was asked."""

    surface: Surface
    sentence: str = ""
    summary: str = ""  # such as "holes closed"; empty if nothing was changed
    missing: Mask | None = None  # cells that are now to be filled too
    known: Mask | None = None  # and those that no longer are
    invented: Mask | None = None  # cells that it has filled itself, and that count as known from here on
    chosen: Repair | None = None  # with the settings that were left to the repair
    stamp: str = ""  # for an export's comment; the repair's name if this is empty
    counts: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    left: Finding | None = None  # what is still wrong
    convergence: Convergence | None = None
    traced: Mask | None = None  # the line that it followed, for the window to show

    @property
    def said(self) -> list[str]:
        """Its sentences, with that on what it has left."""
        left = f"{self.left.sentence}." if self.left and self.left.verdict != SOUND else ""
        return [text for text in (self.sentence, left, *self.notes) if text]


class Focus(NamedTuple):
    """The tiles or triangles under the lenses, and those in view."""

    lenses: Sequence[int] | np.ndarray = ()
    view: Sequence[int] | np.ndarray = ()


class Preview(NamedTuple):
    surface: Surface
    patience: float  # for the next one: the lower, the more the user is waiting for it


Interim = Callable[[int, Callable[[], Surface]], None]  # hears of each iteration, and can ask for its result


class Work(NamedTuple):
    surface: Surface  # as the earlier steps have left it
    measured: Surface  # the same mesh with the values that it came with
    painted: Mapping[str, Mask]  # what the repair `reads`
    interim: Interim | None = None


@dataclass(frozen=True)
class Repair:
    """Each repair is a frozen dataclass. Its fields are its settings, and its docstring is its help."""

    name: ClassVar[str]  # its flag, its keyword, its key in a project and in the report
    title: ClassVar[str]  # of its switch in the window, unless it is `always` on
    subject: ClassVar[str] = ""  # its line in `burnish info`; the name if this is empty
    usual: ClassVar[bool] = False  # one click turns it on where its finding is sure
    always: ClassVar[bool] = False  # it has no switch
    recolours: ClassVar[bool] = False  # it changes values, but neither the mesh nor what is missing
    has_tool: ClassVar[bool] = False  # the window does this by hand, so its switch shows only while it is on
    cuts_out: ClassVar[bool] = False  # it is a step in cutting an object out of its scan
    brushes: ClassVar[tuple[str, ...]] = ()  # the selections that it reads
    cost: ClassVar[float] = 1.0  # its share of a progress bar

    def __post_init__(self) -> None:
        for name, declared in self.declared().items():
            value = getattr(self, name)
            if value is not None or getattr(type(self), name) is not None:
                object.__setattr__(self, name, declared.checked(name, value))

    @classmethod
    @cache
    def declared(cls) -> dict[str, Setting]:
        """The settings that users give. A setting with the repair's own name is its switch too."""
        return {part.name: part.metadata["setting"] for part in fields(cls) if "setting" in part.metadata}

    @classmethod
    def help(cls) -> str:
        return " ".join((cls.__doc__ or "").split("\n\n")[0].split())

    @property
    def reads(self) -> tuple[str, ...]:
        """Its `brushes`, and any selections that its settings name."""
        return self.brushes

    def with_given(self, surface: Surface, given: Mapping[str, Any]) -> Self:
        return replace(self, **given)

    def as_usual(self, surface: Surface) -> Self:
        """With the settings that one click gives it."""
        return self

    def unfit(self, surface: Surface) -> str:
        """Why it cannot run here, or nothing."""
        return ""

    def examine(self, work: Work, memory: Memory) -> Finding | None:
        return None

    def apply(self, work: Work, memory: Memory) -> Done:
        raise NotImplementedError

    def previews(self, work: Work, memory: Memory, focus: Callable[[], Focus]) -> Iterator[Preview]:
        """Quick looks at what `apply` will give. What they solve is kept for it."""
        return iter(())


@dataclass(frozen=True)
class ColourRepair(Repair):
    """One that needs colours or values."""

    def unfit(self, surface: Surface) -> str:
        return "The mesh has no colours or values, so there is nothing to denoise." if surface.values is None else ""


@dataclass(frozen=True)
class MeshRepair(Repair):
    """One that changes the mesh."""

    def unfit(self, surface: Surface) -> str:
        return "An image has no mesh to change." if surface.raster else ""
