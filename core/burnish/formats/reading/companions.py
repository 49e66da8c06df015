"""Find the materials, textures and buffers that a mesh file names. Only this machine is searched."""

import os
import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from itertools import product
from pathlib import Path

from burnish.formats.files import PathLike, naming, read_bytes
from burnish.formats.reading.text import as_written
from burnish.formats.reading.zip_archive import unpacked_name
from burnish.pictures import suffix_of

# Names are written in the code page of the computer that made the file.
_CODE_PAGES = ("cp1251", "gbk", "cp932", "cp949", "cp950", "cp1250", "cp1253", "cp1254")
_ARCHIVE_CODE_PAGES = (*_CODE_PAGES, "cp1252", "cp850", "cp852", "cp866", "cp737", "cp857")  # and those of DOS
_UDIM = re.compile(r"<UDIM>|%\(UDIM\)d", re.IGNORECASE)


class Companions:
    def __init__(self, mesh: Path, located: Mapping[str, PathLike] | None = None, within: Path | None = None) -> None:
        """`within` is an unpacked archive: all of it is searched, and nothing else."""
        self.folder = mesh.parent
        self.within = within
        self.located = {name: Path(path) for name, path in (located or {}).items()}
        self.files = [str(mesh.resolve())]
        self.notes = list[str]()
        self._contents: dict[Path, bytes] = {}

    def find(self, name: str, beside: Path | None = None) -> Path | None:
        if name in self.located:
            return self.located[name]
        spellings = _spellings(name) if self.within is None else _spellings_in_archive(name)
        return next((found for spelling in dict.fromkeys(spellings) if (found := self._find(spelling, beside))), None)

    @cached_property
    def _members(self) -> dict[str, list[Path]]:
        """Of the archive, by their folded names."""
        members: dict[str, list[Path]] = {}
        for path in sorted(self.within.rglob("*")) if self.within else ():
            members.setdefault(_folded(path.name), []).append(path)
        return members

    def _find(self, name: str, beside: Path | None) -> Path | None:
        parts = _parts(name)
        if not parts or "\0" in name:
            return None
        # A URL or a network share is searched for by its last parts, like any path of another machine.
        remote = re.match(r"[\\/]{2}|[\\/]\?|\w{2,}:", name)
        with suppress(OSError, ValueError):
            if not (remote or self.within) and Path(name).is_absolute() and Path(name).is_file():
                return Path(name)
        folders = [beside or self.folder, self.folder, *(path.parent for path in self.located.values())]
        tails = [parts[first:] for first in range(len(parts))] + [["textures", parts[-1]]]
        found = (_descend(folder, tail) for tail in tails for folder in folders)
        if self.within is None:
            return next(filter(None, found), None)
        anywhere = self._members.get(_folded(parts[-1]), [])
        inside = (path for group in (found, anywhere) for path in group if path and path.is_file())
        return next((path for path in inside if path.resolve().is_relative_to(self.within.resolve())), None)

    def use(self, name: str, path: Path) -> None:
        """Count a file as read, and say so if it is not quite the one that was named."""
        if str(place := path.resolve()) in self.files:
            return
        self.files.append(str(place))
        named = [_parts(spelling) for spelling in _spellings(name)]
        if name in self.located or self.within:
            return
        if not place.is_relative_to(self.folder.resolve()):
            self.notes.append(
                f"{place} lies outside the mesh's folder. It was read, and goes into exports and projects."
            )
        elif not any(list(map(_folded, parts)) == list(map(_folded, path.parts[-len(parts) :])) for parts in named):
            self.notes.append(
                f"{name!r} is not there, so {os.path.relpath(path, self.folder)!r} was read in its place."
            )

    def read(self, name: str, beside: Path | None = None) -> bytes | None:
        if (path := self.find(name, beside)) is None:
            return None
        self.use(name, path)
        return self._read(path)

    def _read(self, path: Path) -> bytes:
        if path not in self._contents:
            with naming(path):
                self._contents[path] = read_bytes(path) if path.stat().st_size else b""
        return self._contents[path]

    def picture(self, name: str, beside: Path | None = None) -> bytes | None:
        """Whatever is no picture is neither kept nor passed on. An empty stand-in then fails with the file's name."""
        if (path := self.find(name, beside)) is None:
            return None
        if not suffix_of(data := self._read(path)):
            return b""
        self.use(name, path)
        return data

    def tiles(self, name: str, beside: Path | None = None) -> dict[int, str]:
        """The names of the UDIM tiles that are there, by number; nothing for a plain name."""
        if not _UDIM.search(name):
            return {}
        names = {number: _UDIM.sub(str(number), name) for number in range(1001, 1101)}
        return {number: tile for number, tile in names.items() if self.find(tile, beside)}


def _parts(name: str) -> list[str]:
    return [part for part in re.split(r"[\\/]", name) if part not in ("", ".")]


def _spellings(name: str) -> Iterator[str]:
    yield name
    if "\\ " in name:
        yield name.replace("\\ ", " ")
    if name.isascii():
        return
    for code_page in _CODE_PAGES:
        with suppress(UnicodeError):
            yield as_written(name).decode(code_page)


def _spellings_in_archive(name: str) -> Iterator[str]:
    """A ZIP's names are read as code page 437, whichever they were written in."""
    spellings = list(_spellings(name))
    for spelling, code_page in product(() if name.isascii() else spellings[:], _ARCHIVE_CODE_PAGES):
        with suppress(UnicodeError):
            spellings.append(spelling.encode(code_page).decode("cp437"))
    return ("/".join(map(unpacked_name, _parts(spelling))) for spelling in spellings)


def _descend(folder: Path, parts: list[str]) -> Path | None:
    """Follow `parts` from `folder`, in any letter case."""
    try:
        for part in parts:
            if ":" in part and os.name == "nt":
                return None
            if not (folder / part).exists():
                part = next((e.name for e in sorted(folder.iterdir()) if _folded(e.name) == _folded(part)), part)
            folder = folder / part
        return folder if folder.is_file() else None
    except (OSError, ValueError):
        return None


def _folded(name: str) -> str:
    """The name in a form for comparing. macOS stores an accent apart from its letter."""
    return unicodedata.normalize("NFC", name).casefold()
