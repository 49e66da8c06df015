"""Reading whole files, writing them atomically, and saying what went wrong."""

import errno
import os
import secrets
import shutil
import sys
import tempfile
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from burnish.errors import BurnishError, FileError
from burnish.limits import require_memory
from burnish.pictures import Chunks
from burnish.progress import checkpoint

PathLike = str | os.PathLike[str]
_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_NOT_EVERYWHERE = {
    "DracoPy": "export the file without Draco compression, as Blender can",
    "h5py": "save the file as VTU, as ParaView can",
}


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
        if error.errno in _FULL or str(error.filename).startswith(tempfile.gettempdir() + f"{os.sep}burnish-"):
            cause = f"{error.strerror or error}, in {error.filename or tempfile.gettempdir()}"
            raise FileError(f"{path.name}: The file is not at fault. {cause}. Make room, or set TMPDIR.") from error
        raise FileError(f"{path.name}: {error.strerror or error}. Check {error.filename or path}.") from error


def blamed(error: BaseException) -> BaseException:
    """What to raise for an exception in a reader. Only what a file's content can cause is put down to the file."""
    cause = " ".join(f"{type(error).__name__}: {error}".split())[:200]
    places = [frame.filename for frame in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, BurnishError | MemoryError) or (
        isinstance(error, OSError) and error.errno not in (None, errno.EINVAL)
    ):
        return error
    if isinstance(error, ImportError) and error.name in _NOT_EVERYWHERE:
        return FileError(
            f"This file needs the package {error.name}, which is missing: it is not made for every computer. "
            f"Install it if you can, or {_NOT_EVERYWHERE[error.name]}."
        )
    if isinstance(error, ImportError):
        return FileError(
            f"The file is not at fault: a library for its format is missing or broken ({cause}). Install Burnish again."
        )
    if isinstance(error, NameError) or any(f"{os.sep}llvmlite{os.sep}" in place for place in places):
        return FileError(f"The file is not at fault: Burnish failed ({cause}). Please report that.")
    return FileError(f"The file is truncated or damaged ({cause}). Copy or export it again.")


def require_replaceable(path: Path) -> None:
    """A file that was made read-only is meant to stay, although its folder would let it be replaced."""
    target = path.resolve()
    if target.is_file() and not (os.access(target, os.W_OK) and target.stat().st_mode & 0o222):
        raise FileError(f"{path} is read-only. Choose another name, or allow writing to it.")
    if target.parent.is_dir() and not _is_writable(target.parent):
        raise FileError(f"The folder {target.parent} is read-only. Choose another.")


def _is_writable(folder: Path) -> bool:
    if sys.platform != "win32":
        return os.access(folder, os.W_OK | os.X_OK) and bool(folder.stat().st_mode & 0o222)
    # There a folder's read-only attribute forbids nothing, and Documents has it. Only an attempt tells.
    trial = _spare_name(folder / "trial")
    try:
        trial.touch(exist_ok=False)
    except PermissionError:
        return False
    finally:
        with suppress(OSError):
            trial.unlink()
    return True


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


def _spare_name(path: Path) -> Path:
    return path.with_name(f".burnish-{secrets.token_hex(6)}.part")


def write_atomically(contents: Mapping[Path, Chunks]) -> None:
    """Write every file beside its place, then move them all in. If any step fails, all old ones are back."""
    drafts: dict[Path, Path] = {}
    replaced: dict[Path, Path | None] = {}
    path = next(iter(contents))
    is_done = False
    try:
        for path, chunks in contents.items():
            target = path.resolve()
            if target.exists() and not target.is_file():
                raise FileError(f"{path} is a folder or a device. Choose a file name.")
            require_replaceable(path)
            drafts[target] = _spare_name(target)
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
            if len(drafts) > 1:
                replaced[path] = path.rename(_spare_name(path)) if path.exists() else None
            draft.replace(path)
        is_done = True
    except OSError as error:
        raise FileError(
            f"Cannot write {path}: {error.strerror or error}. Close what has it open, or choose another place."
        ) from error
    finally:
        for target, old in replaced.items():
            with suppress(OSError):
                if old is not None:
                    old.unlink() if is_done else old.replace(target)
                elif not is_done:
                    target.unlink()
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
