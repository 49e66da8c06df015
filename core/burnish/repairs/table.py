"""Every repair, in the order of work: remove, close, smooth the shape, mask, level, then fill and denoise."""

from burnish.repairs.applied import AppliedFills
from burnish.repairs.base import MISSING, Repair
from burnish.repairs.blanks import MaskBlanks
from burnish.repairs.cutout.base import CloseBase
from burnish.repairs.cutout.fragments import RemoveFragments
from burnish.repairs.cutout.ground import RemoveGround
from burnish.repairs.cutout.rim import TrimRim
from burnish.repairs.cutout.upright import StandUpright
from burnish.repairs.denoise import Denoise
from burnish.repairs.holes import CloseHoles
from burnish.repairs.masks import GrowMask, MaskColour, MaskPainted
from burnish.repairs.removal import CutPlane, RemoveChosen
from burnish.repairs.seams import LevelPainted, LevelSeams
from burnish.repairs.shape import FillShape, SmoothShape
from burnish.repairs.specks import MaskSpecks
from burnish.repairs.unseen import MaskUnseen

REPAIRS: list[type[Repair]] = [
    RemoveChosen,
    CutPlane,
    RemoveGround,
    RemoveFragments,
    TrimRim,
    CloseBase,
    CloseHoles,
    SmoothShape,
    FillShape,
    StandUpright,
    MaskPainted,
    MaskUnseen,
    MaskBlanks,
    MaskColour,
    MaskSpecks,
    GrowMask,
    LevelSeams,
    LevelPainted,
    AppliedFills,
    Denoise,
]


def keywords() -> set[str]:
    """The names of all switches and settings, as the flags and the library have them."""
    switches = {kind.name for kind in REPAIRS if not kind.always}
    return switches.union(*(kind.declared() for kind in REPAIRS))


def brushes() -> list[str]:
    """The names of all selections that a user can paint."""
    return list(dict.fromkeys(name for kind in REPAIRS for name in kind.brushes if name != MISSING))
