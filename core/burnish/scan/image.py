"""Read and write images. On texels an image is a rectangle with one texture; on triangles, two for each pixel."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from burnish.mesh.geometry import Geometry
from burnish.mesh.raster import raster_source, to_pixels
from burnish.mesh.source import Material, Original, Raster, Source
from burnish.pictures import NO_DATA_TAG, Metadata, decode_picture, encode_picture, read_metadata, suffix_of
from burnish.pictures.colour import full_brightness, quantise, to_unit
from burnish.pictures.editor import rewritten
from burnish.scan.surface import Origin, Surface
from burnish.scan.texel_surface import TexelSurface
from burnish.texture.atlas import Atlas
from burnish.texture.store import Texels
from burnish.words import counted

_CORNERS = np.array([[0.0, 1], [0, 0], [1, 0], [1, 1]])
_HALVES = np.array([[0, 1, 2], [0, 2, 3]], np.int32)


def open_picture(data: bytes, name: str, files: tuple[str, ...] = ()) -> TexelSurface:
    pixels = decode_picture(data, name, upright=True)
    metadata = read_metadata(data, name)
    grey = pixels.shape[2] < 3
    no_data = _no_data(metadata.geo_tags)
    kept: dict[str, Any] = {"profile": metadata.profile_for(pixels), "geo_tags": metadata.geo_tags}
    colours = pixels[..., : 1 if grey else 3]
    with np.errstate(all="ignore"):
        gaps = (
            np.zeros(1, bool)
            if no_data is None
            else (colours == (pixels.dtype.type(no_data) if pixels.dtype.kind == "f" else no_data)).all(axis=2)
        )
    plain = pixels.dtype in (np.uint8, np.uint16) and not (gaps.any() or (grey and no_data is not None))
    notes = metadata.notes
    if metadata.pages > 1:
        notes = (f"Of the file's {metadata.pages} pages, the first was read.", *notes)
    if gaps.any() and not grey:
        notes += (
            f"The no-data value is in {counted(int(gaps.sum()), 'pixel')}. Such gaps are shown filled, and a TIFF "
            "export keeps them empty unless they are masked.",
        )
    bits = 8 * pixels.dtype.itemsize
    if not plain:
        with np.errstate(all="ignore"):
            numbers = pixels.astype(np.promote_types(pixels.dtype, np.float32))
            numbers[np.isinf(numbers)] = numbers[np.broadcast_to(gaps, numbers.shape[:2]), : colours.shape[2]] = np.nan
        white = 2**bits - 1 if pixels.dtype in (np.uint8, np.uint16) else full_brightness(numbers)
        kept |= {"number_type": pixels.dtype.name, "white": 1 if grey else white}
        pixels = numbers / kept["white"]
    height, width = pixels.shape[:2]
    points = np.column_stack([_CORNERS * (width, height), np.zeros(4)])
    source = Source(
        points,
        _HALVES,
        uvs=_CORNERS[_HALVES],
        materials=(Material(texture_name=name or "image", texture=data, wrap=("clamp", "clamp")),),
        material_numbers=np.zeros(2, np.int32),
        raster=Raster(height, width, bits, **kept),
        name=name,
        files=files,
        notes=notes,
        original=Original(suffix_of(data), data),
    )
    # Heights and temperatures are measurements, not greys.
    origin = Origin(source, "field", "value") if grey and not plain else Origin(source, "face", "face")
    geometry = Geometry(points, _HALVES.copy())
    texels = Texels.of([pixels])
    atlas = Atlas(source, geometry, {0: 0}, texels.tiling)
    return TexelSurface.build(geometry, np.zeros(2 if grey else (2, 3)), origin, atlas, texels)


def triangle_source(surface: TexelSurface, texels: Texels) -> Source:
    old = surface.source
    source = replace(
        raster_source(texels.picture(0), old.name),
        raster=old.raster,
        notes=old.notes,
        files=old.files,
        original=old.original,
    )
    if surface.is_field:
        assert source.face_colours is not None
        return replace(source, face_colours=None, face_data=source.face_data | {"value": source.face_colours})
    return source


def _no_data(geo_tags: Sequence[Sequence[Any]]) -> float | None:
    with suppress(ValueError, TypeError, StopIteration):
        return float(next(value for code, _, value in geo_tags if code == NO_DATA_TAG))
    return None


def pixels_of(surface: Surface, values: np.ndarray) -> np.ndarray:
    """The pixels of an image that is held on triangles, with its alpha."""
    assert surface.raster is not None
    pixels = to_pixels(surface.raster, values)
    if "alpha" in surface.source.face_data:
        return np.dstack([pixels, to_pixels(surface.raster, to_unit(surface.source.face_data["alpha"]))])
    return pixels


def encoded(
    surface: Surface,
    pixels: np.ndarray | None = None,
    suffix: str | None = None,
    comment: str = "",
    lossless: bool = False,
) -> bytes:
    """`pixels`, or else the surface's own, as a file at the depth of the one that was read."""
    raster = surface.raster
    assert raster is not None
    pixels = pixels_of(surface, surface.required_values()) if pixels is None else pixels
    in_numbers = bool(raster.number_type) or surface.is_field
    suffix = suffix or (".tif" if in_numbers or raster.geo_tags else ".png")
    if suffix.startswith(".tif") and in_numbers:
        pixels = _as_numbers(pixels * raster.white, np.dtype(raster.number_type or "f4"), _no_data(raster.geo_tags))
    elif pixels.dtype.kind != "u":
        pixels = quantise(pixels, np.uint8 if raster.bits == 8 else np.uint16)
    pixels = pixels.reshape(raster.height, raster.width, -1)
    original = surface.source.original
    metadata = (
        Metadata(raster.profile, tuple(map(tuple, raster.geo_tags)))
        if original is None
        else read_metadata(original.data, "")
    )
    if original is not None and original.kind == suffix:
        old = decode_picture(original.data, "", upright=True)
        if np.array_equal(old, pixels, equal_nan=old.dtype.kind == "f"):
            return original.data
        if old.shape == pixels.shape and (old.dtype == pixels.dtype or suffix != ".tif"):
            return rewritten(original.data, pixels, comment, upright=True, lossless=lossless)
    return encode_picture(pixels, suffix, metadata, comment)


def _as_numbers(pixels: np.ndarray, dtype: np.dtype, no_data: float | None) -> np.ndarray:
    gaps = np.isnan(pixels)
    if dtype.kind != "f":
        pixels = np.rint(np.nan_to_num(pixels)).clip(np.iinfo(dtype).min, np.iinfo(dtype).max)
        if no_data is not None:  # what has a value must not come out as a gap
            colours = pixels.reshape(*pixels.shape[:2], -1)[..., : 3 if pixels.shape[2:] >= (3,) else 1]
            colours[(colours == no_data).all(axis=2)] += -1 if no_data == np.iinfo(dtype).max else 1
    with np.errstate(all="ignore"):
        return (pixels if no_data is None else np.where(gaps, no_data, pixels)).astype(dtype)


def raster_surface(pixels: np.ndarray, name: str = "") -> Surface:
    source = raster_source(pixels, name)
    assert source.face_colours is not None
    geometry = Geometry(source.points.astype(np.float64), source.triangles)
    return Surface.assemble(geometry, to_unit(source.face_colours), Origin(source, "face", "face"))
