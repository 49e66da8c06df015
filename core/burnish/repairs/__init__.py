"""Each repair, and the table of them all."""

from burnish.repairs.applied import AppliedFills
from burnish.repairs.base import (
    BOOSTED,
    LIKELY,
    MASK,
    PROTECTED,
    REMOVED,
    SEAMS,
    SOUND,
    SURE,
    Done,
    Finding,
    Focus,
    MeshRepair,
    Repair,
)
from burnish.repairs.denoise import Denoise
from burnish.repairs.denoise.local import LOCAL_LIMITS
from burnish.repairs.fill.hint import Hint
from burnish.repairs.holes import CloseHoles
from burnish.repairs.memory import Memory
from burnish.repairs.removal import CutPlane
from burnish.repairs.seams import LevelPainted
from burnish.repairs.setting import Setting, flag_of
from burnish.repairs.shape import FillShape, SmoothShape
from burnish.repairs.specks import MaskSpecks
from burnish.repairs.table import REPAIRS, brushes

__all__ = [
    "BOOSTED",
    "LIKELY",
    "LOCAL_LIMITS",
    "MASK",
    "PROTECTED",
    "REMOVED",
    "REPAIRS",
    "SEAMS",
    "SOUND",
    "SURE",
    "AppliedFills",
    "CloseHoles",
    "CutPlane",
    "Denoise",
    "Done",
    "FillShape",
    "Finding",
    "Focus",
    "Hint",
    "LevelPainted",
    "MaskSpecks",
    "Memory",
    "MeshRepair",
    "Repair",
    "Setting",
    "SmoothShape",
    "brushes",
    "flag_of",
]
