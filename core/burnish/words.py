"""Counts, lists and lengths in sentences."""

from collections.abc import Sequence

_LENGTHS = (("km", 1e3), ("m", 1.0), ("mm", 1e-3), ("µm", 1e-6))


def counted(count: int, noun: str, plural: str = "") -> str:
    """`plural` is for words that do not just take an s."""
    return f"1 {noun}" if count == 1 else f"{count:,} {plural or noun + 's'}"


def listed(things: Sequence[str]) -> str:
    if len(things) == 1:
        return things[0]
    if any(", " in thing or " and " in thing for thing in things):  # commas would not show where each ends
        return f"{'; '.join(things[:-1])}; and {things[-1]}"
    return f"{', '.join(things[:-1])} and {things[-1]}"


def percent(share: float) -> str:
    return "under 1%" if share < 0.005 else f"{share:.0%}"


def length(distance: float, unit: float | None, digits: int = 3) -> str:
    """`distance` is in a mesh's own units, each of `unit` metres. Without a unit it stays a bare number."""
    if unit is None:
        return f"{distance:.{digits}g}"
    metres = float(f"{distance * unit:.{digits}g}")
    name, size = next((entry for entry in _LENGTHS if abs(metres) >= entry[1]), _LENGTHS[-1])
    return f"{metres / size:g} {name}" if metres else "0"
