"""Mask files: a text list of triangle numbers, a picture in texture space, or a folder of such pictures."""

import re
from collections.abc import Callable
from functools import reduce
from pathlib import Path

import numpy as np

from burnish.errors import FileError
from burnish.formats.files import PathLike, naming, read_bytes, same_file, write_atomically
from burnish.formats.reading.text import as_bytes_text, format_rows, tokenise
from burnish.pictures import PICTURE_SUFFIXES, Chunks, decode_picture, encode_picture
from burnish.scan.cells import Mask
from burnish.scan.conversion import carried_mask, on_texels, on_triangles
from burnish.scan.pages import page_names
from burnish.scan.surface import Surface
from burnish.scan.texel_surface import TexelSurface
from burnish.scan.triangle_cells import TriangleMask
from burnish.texture.selection import TexelMask

_HEADER = re.compile(rb"#\s*burnish mask triangles=(\d{1,18}) mesh=([0-9a-f]+)")
_SEPARATORS = bytes.maketrans(b',;[]"', b"     ")


def read_mask(path: PathLike, surface: Surface) -> tuple[Surface, Mask]:
    """The mask, and the surface that it is for. On texels, a list counts the triangles of the default budget."""
    path = Path(path)
    with naming(path):
        if path.is_dir() or path.suffix.lower() in PICTURE_SUFFIXES:
            return _from_pictures(path, surface)
        listed = _listed(surface)
        return listed, TriangleMask(_from_list(as_bytes_text(read_bytes(path)), listed))


def read_triangle_list(path: PathLike, surface: Surface) -> np.ndarray:
    """A flag for each of the file's own triangles. A mask that Burnish saved counts those that it was saved on."""
    path = Path(path)
    with naming(path):
        if path.suffix.lower() in PICTURE_SUFFIXES:
            raise FileError("What is to be removed is a list of triangle numbers, not a picture.")
        text = as_bytes_text(read_bytes(path))
        mesh = surface.file_geometry
        listed = _listed(surface) if _HEADER.search(text) else Surface(mesh.points, mesh.faces)
        return np.bincount(listed.parents[_from_list(text, listed)], minlength=len(mesh.faces)) > 0


def save_mask(path: PathLike, surface: Surface, mask: Mask) -> None:
    """Write the mask. With several textures, its pictures go into a folder: `path` without its ending."""
    path = Path(path)
    with naming(path):
        if path.suffix.lower() not in PICTURE_SUFFIXES:
            listed = _listed(surface)
            header = f"# burnish mask triangles={len(listed.faces)} mesh={listed.unedited_geometry.fingerprint}\n"
            write_atomically(
                {path: [header.encode(), *format_rows("%d\n", [carried_mask(surface, listed, mask).numbers()])]}
            )
            return
        if not surface.has_texels:
            raise FileError("Only the mask of an image or a texture can be a picture. Save this one as .txt.")
        textured = on_texels(surface)
        flags = carried_mask(surface, textured, mask)
        assert isinstance(flags, TexelMask)
        write_atomically(_picture_files(path, textured, lambda page: flags.picture(page) * np.uint8(255)))


def _picture_files(path: Path, surface: TexelSurface, picture: Callable[[int], np.ndarray]) -> dict[Path, Chunks]:
    """A picture for each page: at `path`, or named like the textures in a folder that is made for them."""

    def chunks(page: int) -> Chunks:
        yield encode_picture(picture(page), path.suffix.lower())

    names = page_names(surface.source)
    if len(names) == 1:
        return {path: chunks(0)}
    path.with_suffix("").mkdir(exist_ok=True)
    files = {path.with_suffix("") / f"{name}{path.suffix}": chunks(page) for page, name in enumerate(names)}
    if any(same_file(file, name) for file in files for name in surface.source.files):
        raise FileError(f"The folder {path.with_suffix('')} holds the scan's own textures. Choose another name.")
    return files


def _listed(surface: Surface) -> Surface:
    """The surface whose triangles a list counts."""
    return on_triangles(surface) if isinstance(surface, TexelSurface) else surface


def _from_pictures(path: Path, surface: Surface) -> tuple[Surface, Mask]:
    if not surface.has_texels:
        raise FileError(
            "A picture can only mask an image or a texture. For this mesh, give a list of triangle numbers."
        )
    textured = on_texels(surface)
    names = page_names(textured.source)
    tiling = textured.atlas.tiling
    wanted = ", ".join(f"{name}.png" for name in names[:4])
    if len(names) > 4:
        wanted += ", …"
    if path.is_dir():
        found = {
            file.stem.casefold(): file for file in sorted(path.iterdir()) if file.suffix.lower() in PICTURE_SUFFIXES
        }
        files = {page: found.pop(name.casefold()) for page, name in enumerate(names) if name.casefold() in found}
        if found or not files:
            stray = f"{next(iter(found.values())).name} is named like no texture" if found else "It holds no pictures"
            raise FileError(f"{stray}. Name each mask like its texture: {wanted}.")
    elif len(names) > 1:
        raise FileError(
            f"The scan has {len(names)} textures. Give a folder of masks that are named like them: {wanted}."
        )
    else:
        files = {0: path}
    mask = textured.atlas.nothing
    for page, file in files.items():
        pixels = decode_picture(read_bytes(file), file.name, upright=True)
        height, width = tiling.table[page, :2]
        if pixels.shape[:2] != (height, width):
            raise FileError(
                f"The mask {file.name} is {pixels.shape[1]} × {pixels.shape[0]} pixels and the "
                f"{'image' if surface.raster else 'texture'} is {width} × {height}. They must be the same size."
            )
        mask |= TexelMask.of_pictures(tiling, {page: _bright(pixels)})
    return textured, mask


def _bright(pixels: np.ndarray) -> np.ndarray:
    """Which pixels mark something as missing: the bright ones or, on a layer with transparency, the opaque ones."""
    has_alpha = pixels.shape[2] in (2, 4)
    layer = has_alpha and pixels[..., -1].min() < pixels[..., -1].max() / 2
    levels = pixels[..., -1] if layer else reduce(np.maximum, np.moveaxis(pixels, -1, 0)[: pixels.shape[2] - has_alpha])
    return levels > (levels.max() / 2 if levels.dtype.kind == "f" else levels.max() // 2)


def _from_list(text: bytes, surface: Surface) -> np.ndarray:
    count = len(surface.faces)
    header = _HEADER.search(text)
    if header and (int(header[1]) != count or header[2].decode() != surface.unedited_geometry.fingerprint):
        raise FileError(
            f"This mask belongs to another mesh, of {int(header[1]):,} triangles; this one has {count:,}. "
            "Open that mesh, with the same triangle budget."
        )
    tokens = tokenise(text.translate(_SEPARATORS))
    lines = np.arange(len(tokens.keywords))
    if len(lines) > 1 and tokens.keywords[0] and not np.isfinite(tokens.numbers[: tokens.starts[1]]).any():
        lines = lines[1:]  # a column's title
    worded = lines[tokens.keywords[lines] != 0]
    if len(worded):
        tokens.fail(worded[0], "is not a triangle number")
    places = tokens.places(lines)
    if len(lines) > 1 and (tokens.counts[lines] == 2).all() and not header:
        first, second = tokens.numbers[places].reshape(-1, 2).T
        if np.array_equal(first, np.arange(len(first))) or np.isin(second, (0, 1)).all():
            raise FileError("This table has two columns. Keep only the one with the triangle numbers or the flags.")
    numbers = tokens.numbers[places]
    if not header and len(numbers) > 2 and np.isin(numbers, (0, 1)).all():  # a flag for each triangle
        if len(numbers) not in (count, in_file := len(surface.source.triangles)):
            counts = f"{count:,}" if in_file == count else f"{count:,}, or the file's own {in_file:,}"
            raise FileError(f"These are {len(numbers):,} flags of 0 and 1, but the triangles number {counts}.")
        return numbers == 1 if len(numbers) == count else (numbers == 1)[surface.parents]
    wrong = places[~((numbers >= 0) & (numbers < count) & (numbers == np.floor(numbers)))]
    if len(wrong):
        tokens.fail(tokens.line_of(wrong[0]), f"is not a triangle number from 0 to {count - 1}")
    mask = np.zeros(count, bool)
    mask[numbers.astype(np.int64)] = True
    return mask
