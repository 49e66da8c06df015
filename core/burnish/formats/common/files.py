"""Reading whole files, finding the ones that a mesh names, and writing atomically."""

import os
import re
import secrets
import shutil
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from burnish.errors import BurnishError, FileError
from burnish.limits import require_memory
from burnish.progress import checkpoint

PathLike = str | os.PathLike[str]
Chunks = Iterable[bytes | memoryview]


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before every error raised inside."""
    try:
        yield
    except BurnishError as error:
        if not str(error).startswith(path.name):
            error.args = (f"{path.name}: {error}",)
        raise
    except MemoryError as error:
        raise FileError(f"{path.name}: There is not enough memory for this file.") from error
    except OSError as error:
        raise FileError(f"{path.name}: {error.strerror or error}. Check {path}.") from error


def require_file(path: Path) -> None:
    if not path.is_file():
        what = "is a folder" if path.is_dir() else "is not a regular file" if path.exists() else "does not exist"
        raise FileError(f"{path} {what}. Check the name.")
    if path.stat().st_size == 0:
        raise FileError("The file is empty. Copy or export it again.")


def read_bytes(path: Path) -> bytes:
    require_file(path)
    require_memory(path.stat().st_size, "Reading the file")
    checkpoint()
    return path.read_bytes()


def same_file(first: PathLike, second: PathLike) -> bool:
    try:
        return Path(first).samefile(second)
    except (OSError, ValueError):
        return False


class Companions:
    """Finds the materials, textures and buffers that a mesh file names. It only looks on this machine."""

    def __init__(self, mesh: Path, located: Mapping[str, PathLike] | None = None) -> None:
        self.folder = mesh.parent
        self.located = {name: Path(path) for name, path in (located or {}).items()}
        self.files = [str(mesh.resolve())]
        self._contents: dict[Path, bytes] = {}

    def find(self, name: str, beside: Path | None = None) -> Path | None:
        if name in self.located:
            return self.located[name]
        parts = [part for part in re.split(r"[\\/]", name) if part not in ("", ".")]
        if not parts or "\0" in name:
            return None
        # A URL or a network share is searched for by its last parts, like any path of another machine.
        remote = re.match(r"[\\/]{2}|[\\/]\?|\w{2,}:", name)
        with suppress(OSError, ValueError):
            if not remote and Path(name).is_absolute() and Path(name).is_file():
                return Path(name)
        folders = [beside or self.folder, self.folder, *(path.parent for path in self.located.values())]
        tails = [parts[first:] for first in range(len(parts))] + [["textures", parts[-1]]]
        return next((found for tail in tails for folder in folders if (found := _descend(folder, tail))), None)

    def read(self, name: str, beside: Path | None = None) -> bytes | None:
        path = self.find(name, beside)
        if path is None:
            return None
        if path not in self._contents:
            with naming(path):
                self._contents[path] = read_bytes(path) if path.stat().st_size else b""
            self.files.append(str(path.resolve()))
        return self._contents[path]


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
    """macOS stores an accent apart from its letter."""
    return unicodedata.normalize("NFC", name).casefold()


def write_atomically(contents: Mapping[Path, Chunks]) -> None:
    """Write every file beside its place, then move them all in. A failed write leaves the old ones whole."""
    drafts: dict[Path, Path] = {}
    path = next(iter(contents))
    try:
        for path, chunks in contents.items():
            target = path.resolve()
            if target.exists() and not target.is_file():
                raise FileError(f"{path} is a folder or a device. Choose a file name.")
            drafts[target] = target.with_name(f".burnish-{secrets.token_hex(6)}.part")
            with drafts[target].open("xb") as stream:
                for chunk in chunks:
                    checkpoint()
                    stream.write(chunk)
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, drafts[target])
        checkpoint(1.0)
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise FileError(f"Cannot write {path}: {error.strerror or error}. Choose another place.") from error
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
