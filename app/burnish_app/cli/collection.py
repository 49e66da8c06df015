"""The scans that a command's arguments stand for, and their names in a report."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from burnish.errors import BurnishError, FileError
from burnish.words import counted
from burnish_app import endings
from burnish_app.cli.terminal import say, some_of


class Scan(NamedTuple):
    path: Path
    place: Path  # below an output folder
    name: str = ""  # enough of its path to tell it from the others


def scans_in(inputs: Sequence[Path], results: Path | None = None) -> list[Scan]:
    """Each file, and each scan below each folder, once. What lies in the folder of `results` is no scan."""
    scans: dict[str, Scan] = {}
    for given in inputs:
        if not os.path.isdir(given):  # noqa: PTH112, which unlike pathlib never raises
            scans.setdefault(os.path.abspath(given), Scan(given, Path(given.name)))  # noqa: PTH100
            continue
        top = Path(given.resolve().name if len(inputs) > 1 else "")
        for path in _scans_below(given, results):
            scans.setdefault(os.path.abspath(path), Scan(path, top / path.relative_to(given)))  # noqa: PTH100
    return _named(list(scans.values()))


def _scans_below(top: Path, results: Path | None) -> list[Path]:
    """Pictures beside meshes are their textures and photographs, so they count only where there is no mesh."""
    from burnish.formats import READERS, SUFFIX, UNREAD_MODELS, same_file
    from burnish.pictures import PICTURE_SUFFIXES

    files = []
    for folder, inner, names in os.walk(top, onerror=lambda e: say(f"Passed over {e.filename}: {e.strerror}.")):
        inner[:] = sorted(
            name
            for name in inner
            if not (name.startswith((".", "__MACOSX")) or (results and same_file(Path(folder, name), results)))
        )
        files += [Path(folder, name) for name in sorted(names) if not name.startswith(".")]
    if unread := [str(file.relative_to(top)) for file in files if file.suffix.lower() in UNREAD_MODELS]:
        say(f"Passed over {counted(len(unread), 'file')} that Burnish cannot read: {some_of(unread)}")
    readable = [file for file in files if file.suffix.lower() in READERS and file.suffix.lower() != SUFFIX]
    if not readable:
        raise FileError(f"There is no scan in {top} or in the folders below it. Check the name.")
    return [file for file in readable if file.suffix.lower() not in PICTURE_SUFFIXES] or readable


def _named(scans: list[Scan]) -> list[Scan]:
    names = [scan.place.parts for scan in scans]
    for depth in range(2, 1 + max(len(scan.path.parts) for scan in scans)):
        counts = Counter(names)
        names = [
            scan.path.parts[-depth:] if counts[name] > 1 and depth > len(name) else name
            for scan, name in zip(scans, names, strict=True)
        ]
    return [scan._replace(name=str(Path(*name))) for scan, name in zip(scans, names, strict=True)]


def failure(scan: Scan, error: Exception) -> str:
    """Say why a scan failed, so that the others can go on. Returns the cause."""
    endings.go_on()
    if isinstance(error, BurnishError):
        cause = str(error).removeprefix(f"{scan.path.name}: ")
    elif isinstance(error, MemoryError):
        cause = "There is not enough memory."
    else:
        cause = f"The file is not at fault: Burnish failed ({error!r}). Please report that."
    say(f"Error: {scan.name}: {cause}")
    return cause
