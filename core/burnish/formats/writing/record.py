"""The record of what a repair invented."""

from pathlib import Path

import numpy as np

from burnish.errors import FileError
from burnish.formats.files import require_replaceable
from burnish.formats.reading.text import format_rows
from burnish.formats.writing.export import Export
from burnish.pictures import Chunks, encode_picture
from burnish.scan.surface import Surface

PICTURES = (".png", ".tif", ".tiff")
FLAGS = (".txt", ".csv")


def require_record(path: Path, surface: Surface | None = None) -> None:
    require_replaceable(path)
    if path.suffix.lower() not in (*PICTURES, *FLAGS):
        raise FileError(f"{path.name}: A record of changes is a PNG or TIFF picture, or a .txt or .csv list of flags.")
    if surface is not None and path.suffix.lower() in PICTURES and not surface.has_texels:
        raise FileError(
            f"{path.name}: This mesh has no texture, so its record is a flag for each face. Name a .txt file."
        )


def record_files(path: Path, export: Export) -> dict[Path, Chunks]:
    """White or 1 where values were invented. Pictures are numbered like the exported textures.

    Flags are for the faces of the exported mesh, so its writer must have run.
    """
    require_record(path, export.surface)
    if path.suffix.lower() in FLAGS:
        return {path: format_rows("%d\n", [export.invented_faces().astype(np.uint8)])}
    invented = export.invented_texels()

    def chunks(page: int) -> Chunks:
        yield encode_picture(invented.picture(page) * np.uint8(255), path.suffix.lower())

    return {path.with_stem(f"{path.stem}{page or ''}"): chunks(page) for page in range(len(invented.tiling.table))}
