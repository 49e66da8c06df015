"""A USDZ package is a ZIP archive without compression, whose first layer is the scene."""

import io
import struct
import zipfile
from collections.abc import Mapping
from pathlib import Path

from burnish.errors import FileError, LimitError
from burnish.formats.reading.zip_archive import checked_members

PICTURES = (".png", ".jpg")  # what every viewer reads
_LAYERS = (".usdc", ".usda", ".usd")
_ALIGNMENT = 64  # of each member's data
_HEADER = 30
_PADDING = 0x1986  # the extra field that Pixar's own writer pads with
_LARGEST = 2**31 - 2**27  # Python turns to ZIP64 a little past this, which USD cannot read


def member_names(path: Path) -> list[str]:
    """As they are unpacked. The scene's layer comes first."""
    with zipfile.ZipFile(path) as archive:
        names = ["/".join(parts) for parts in checked_members(archive, path.stat().st_size)]
    if (first := next((name for name in names if name.lower().endswith(_LAYERS)), None)) is None:
        raise FileError("The package holds no USD layer. Export it again.")
    return list(dict.fromkeys([first, *names]))


def inner_file(resolved: str, within: Path | None) -> bytes | None:
    """The file at a path such as `a.usdz[b.png]`, if that is one and its package lies `within` the folder."""
    from pxr import Ar

    outer, inner = Ar.SplitPackageRelativePathOuter(resolved)
    if not inner or (within and not Path(outer).resolve().is_relative_to(within.resolve())):
        return None
    data = Path(outer).read_bytes()
    while inner:
        name, inner = Ar.SplitPackageRelativePathOuter(inner)
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            checked_members(archive, len(data))
            data = archive.read(name)
    return data


def packed(members: Mapping[str, bytes]) -> memoryview:
    if sum(map(len, members.values())) > _LARGEST:
        raise LimitError("Burnish writes a USDZ package of at most 2 GB. Save this mesh as glTF or PLY.")
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, data in members.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            padding = -(stream.tell() + _HEADER + len(name.encode()) + 4) % _ALIGNMENT
            member.extra = struct.pack("<HH", _PADDING, padding) + bytes(padding)
            archive.writestr(member, data)
    return stream.getbuffer()
