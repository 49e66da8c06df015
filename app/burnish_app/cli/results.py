"""An output folder: where each result goes, and which of the files there are earlier results."""

import hashlib
import json
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from burnish.errors import FileError
from burnish_app.cli.collection import Scan
from burnish_app.cli.terminal import say

LEDGER = ".burnish-results"  # a line of JSON for each result, so an interruption can spoil only the last
_KEYS = {"input": str, "output": str, "digest": str, "job": str, "read": dict, "written": list, "report": dict}


class Results:
    def __init__(self, folder: Path, overwrite: bool) -> None:
        self._folder = folder
        self._overwrite = overwrite
        self._entries = {entry["output"]: entry for entry in _entries_in(folder / LEDGER)}

    def without_results(self, scans: list[Scan]) -> list[Scan]:
        """A folder that is repaired in place also holds the results in other formats."""
        keys = {self._key(scan.path) for scan in scans}
        made = {key for key, entry in self._entries.items() if entry["input"] in keys - {key}}
        return [scan for scan in scans if self._key(scan.path) not in made]

    def targets(self, scans: Sequence[Scan], endings: Sequence[str]) -> list[Path]:
        """A name for each scan that no other has, on any file system, and that costs no file its place."""
        inputs = {self._key(scan.path).casefold() for scan in scans}
        taken: set[str] = set()
        targets = {}
        # Those that keep their format have the first claim to their name.
        for scan, ending in sorted(zip(scans, endings, strict=True), key=lambda pair: pair[0].path.suffix != pair[1]):
            own = self._key(scan.path)
            for target in _names(self._folder / scan.place, ending):
                key = self._key(target)
                if key.casefold() in taken or (key != own and key.casefold() in inputs):
                    continue
                if key == own or self._overwrite or not os.path.lexists(target) or self._holds_result(target, scan):
                    break
                say(f"{scan.name}: {target} is no result of it, and is kept.")
            taken.add(key.casefold())
            targets[scan] = target
        return [targets[scan] for scan in scans]

    def earlier_report(self, scan: Scan, target: Path, job: str) -> dict[str, Any] | None:
        """If the same job has made `target` from the same files, and all that it wrote is still there."""
        entry = self._entries.get(self._key(target))
        if entry is None or entry["job"] != job or not self._holds_result(target, scan):
            return None
        is_current = entry["read"] == self._stamps(self._folder / name for name in entry["read"])
        written = [self._folder / name for name in entry["written"]]
        if not (is_current and all(map(os.path.exists, written))):
            return None
        return entry["report"] | {"input": str(scan.path), "output": str(target), "files": list(map(str, written))}

    def add(self, scan: Scan, target: Path, job: str, read: Iterable[Path], report: dict[str, Any]) -> None:
        entry = {
            "input": self._key(scan.path),
            "output": self._key(target),
            "digest": _digest(target),
            "job": job,
            "read": self._stamps(read),
            "written": [self._key(Path(name)) for name in report["files"]],
            "report": report,
        }
        try:
            with (self._folder / LEDGER).open("a", encoding="ascii") as stream:
                stream.write(f"\n{json.dumps(entry)}")
        except OSError as error:
            say(f"Warning: the list of results cannot be written ({error.strerror}), so another run starts anew.")

    def _holds_result(self, target: Path, scan: Scan) -> bool:
        entry = self._entries.get(self._key(target))
        return entry is not None and entry["input"] == self._key(scan.path) and entry["digest"] == _digest(target)

    def _key(self, path: Path) -> str:
        """From the folder, so that scans and results can be moved together."""
        with suppress(ValueError):  # on another drive
            return Path(os.path.relpath(os.path.realpath(path), os.path.realpath(self._folder))).as_posix()
        return os.path.realpath(path)

    def _stamps(self, paths: Iterable[Path]) -> dict[str, list[int]]:
        stamps = {}
        for path in paths:
            with suppress(OSError):
                stamps[self._key(path)] = [(status := path.stat()).st_size, status.st_mtime_ns]
        return stamps


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(f"Cannot make the folder {folder}: {error.strerror}. Choose another.") from error


def _names(place: Path, ending: str) -> Iterator[Path]:
    yield place.with_name(f"{place.stem}{ending}")
    for number in count(2):
        yield place.with_name(f"{place.stem}-{number}{ending}")


def _digest(path: Path) -> str:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest()
    return ""


def _entries_in(ledger: Path) -> Iterator[dict[str, Any]]:
    with suppress(OSError):
        for line in ledger.read_bytes().splitlines():
            with suppress(ValueError, TypeError, KeyError):
                entry = json.loads(line)
                if all(isinstance(entry[key], kind) for key, kind in _KEYS.items()):
                    yield entry
