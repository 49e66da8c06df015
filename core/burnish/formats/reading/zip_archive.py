"""Unpack a ZIP archive into a temporary folder, within bounds."""

import re
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from burnish.errors import FileError, LimitError
from burnish.formats.files import blamed
from burnish.progress import checkpoint

MOST_MEMBERS = 10_000
MOST_BYTES = 16 * 10**9
DEEPEST = 32
MOST_GROWTH = 200  # meshes in text shrink about tenfold
ALWAYS_ALLOWED = 50 * 10**6  # bytes
_UTF8 = 0x800
_ENCRYPTED = 0x1
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
_DEFLATE64 = 9
_NOT_ON_WINDOWS = re.compile(r'[<>:"|?*\x00-\x1f]|[. ]$|^(?=(CON|PRN|AUX|NUL|COM\d|LPT\d) *(\.|$)).', re.IGNORECASE)


def checked_members(archive: zipfile.ZipFile, size: int) -> dict[tuple[str, ...], zipfile.ZipInfo]:
    """The archive's files, by the parts of their paths. `size` is the archive's own."""
    members = archive.infolist()
    total = sum(member.file_size for member in archive.infolist())
    if len(members) > MOST_MEMBERS:
        raise LimitError(
            f"The archive has {len(members):,} members, past the limit of {MOST_MEMBERS:,}. Unpack the model yourself."
        )
    if total > min(MOST_BYTES, max(MOST_GROWTH * size, ALWAYS_ALLOWED)):
        raise LimitError(
            f"The archive would unpack to {total / 1e6:,.0f} MB, which is past the limit for its size. If "
            "that is right, unpack it yourself."
        )
    files = {}
    for member in members:
        name = member.filename if member.flag_bits & _UTF8 else _recoded(member.filename)
        parts = tuple(part for part in re.split(r"[\\/]", name) if part not in ("", "."))
        if name.startswith(("/", "\\")) or ".." in parts or re.match("[A-Za-z]:", name) or len(parts) > DEEPEST:
            raise FileError(
                f"The archive has a member with a path that leaves it: {name[:100]!r}. Unpack what you trust yourself."
            )
        if member.flag_bits & _ENCRYPTED:
            raise FileError("The archive has a password. Unpack it yourself.")
        if member.compress_type not in _METHODS:
            method = "Deflate64, as Windows makes large ones" if member.compress_type == _DEFLATE64 else "a rare method"
            raise FileError(f"The archive is compressed with {method}. Unpack it first, and open the model in it.")
        if parts and not name.endswith(("/", "\\")) and "__MACOSX" not in parts and not parts[-1].startswith("._"):
            files[parts] = member
    return files


def _recoded(name: str) -> str:
    """A member's name as it was meant. Many archivers write UTF-8 without saying so."""
    try:
        return name.encode("cp437").decode()
    except UnicodeError:
        return name


def unpacked_name(part: str) -> str:
    """A file's or a folder's name as every system allows it."""
    return part if part == ".." else _NOT_ON_WINDOWS.sub(lambda found: f"%{ord(found[0]):02X}", part)


@contextmanager
def unpacked(path: Path, within: Path | None = None) -> Iterator[Path]:
    """Unpack the archive, into a new folder `within` another if that is given. Links come out as plain files."""
    # Windows cannot delete what a reader's library still has open. That goes with the folder of the reader's process.
    with tempfile.TemporaryDirectory(prefix="burnish-", dir=within, ignore_cleanup_errors=True) as folder:
        try:
            with zipfile.ZipFile(path) as archive:
                for parts, member in checked_members(archive, path.stat().st_size).items():
                    place = Path(folder, *map(unpacked_name, parts))
                    place.parent.mkdir(parents=True, exist_ok=True)
                    with archive.open(member) as stream, place.open("wb") as target:
                        while block := stream.read(1 << 22):  # never more than the size that was checked
                            checkpoint()
                            target.write(block)
        except (FileExistsError, NotADirectoryError, IsADirectoryError) as error:
            raise FileError("The archive has a file and a folder of one name. Unpack it yourself.") from error
        except Exception as error:
            raise blamed(error) from None
        yield Path(folder)
