"""TIFF, with all of its bands, pages and tags."""

import io
import logging
from collections.abc import Sequence
from contextlib import suppress
from typing import IO, Any, NamedTuple

import numpy as np

from burnish.errors import FileError
from burnish.limits import require_memory, require_picture_size
from burnish.pictures.colour import full_brightness, quantise
from burnish.words import counted

_ORIENTATION = 274
_DESCRIPTION = 270
_PROFILE = 34675
_PREMULTIPLIED = 1
_ALPHA = 2
# These tags say how the old pixels were stored, or point into the old file.
_STRUCTURE = {254, 255, 256, 257, 258, 259, 262, 266, 273, 277, 278, 279, 280, 281, 282, 283, 284, 288, 289, 296, 305}
_STRUCTURE |= {317, 320, 322, 323, 324, 325, 330, 332, 338, 339, 340, 341, 347, 400, *range(512, 522), *range(529, 533)}
_DIRECTORIES = {34665, 34853, 40965}  # EXIF and GPS
_LOSSLESS = (1, 5, 8, 32773, 32946, 34925, 50000)


class _Bands(NamedTuple):
    used: list[int]  # the colours, then alpha if there is one
    premultiplied: bool
    others: int


def _open(data: bytes) -> Any:
    import tifffile

    if not (logger := tifffile.logger()).handlers:  # or its complaints about tags would reach the terminal
        logger.addHandler(logging.NullHandler())
    return tifffile.TiffFile(io.BytesIO(data))


def _bands(page: Any) -> _Bands:
    count = page.samplesperpixel
    extras = [int(kind) for kind in page.extrasamples]
    if not extras and count in (2, 4):
        extras = [_ALPHA]
    alphas = [count - len(extras) + k for k, kind in enumerate(extras) if kind in (_PREMULTIPLIED, _ALPHA)][:1]
    used = [band for band in range(count) if band not in alphas]
    used = used[: 3 if len(used) > 2 else 1] + alphas
    return _Bands(used, _PREMULTIPLIED in extras, count - len(used))


def _is_plain(page: Any) -> bool:
    """Grey or RGB in whole bytes or more. Pillow converts the others."""
    return page.photometric in (0, 1, 2) and page.bitspersample >= 8 and page.axes in ("YX", "YXS", "SYX")


def shape_of(data: bytes) -> tuple[int, int]:
    with _open(data) as tiff:
        require_picture_size(tiff.pages.first.imagewidth, tiff.pages.first.imagelength)
        return tiff.pages.first.imagelength, tiff.pages.first.imagewidth


def _samples(page: Any) -> np.ndarray:
    require_picture_size(page.imagewidth, page.imagelength)
    require_memory(2 * page.nbytes, "A page of this TIFF")
    samples = np.moveaxis(page.asarray(), 0, -1) if page.axes == "SYX" else page.asarray()
    if samples.dtype.kind == "c":
        raise FileError("This TIFF holds complex numbers. Save their size or their real part.")
    return samples.reshape(page.imagelength, page.imagewidth, -1)


def _in_type(numbers: np.ndarray, dtype: np.dtype) -> np.ndarray:
    return (numbers if dtype.kind == "f" else np.rint(numbers).clip(np.iinfo(dtype).min, np.iinfo(dtype).max)).astype(
        dtype
    )


def _opacity(pixels: np.ndarray) -> np.ndarray:
    white = np.iinfo(pixels.dtype).max if pixels.dtype.kind == "u" else full_brightness(pixels)
    return pixels[..., -1:] / np.float32(white)


def _working(page: Any, samples: np.ndarray) -> np.ndarray:
    bands = _bands(page)
    pixels = samples[..., bands.used] if bands.others or bands.premultiplied else samples
    if pixels.dtype == np.uint16 and page.bitspersample < 16:
        pixels = quantise(pixels / (2**page.bitspersample - 1), np.uint16)
    if pixels.dtype.kind == "u" and page.photometric == 0:  # zero is white
        pixels = ~pixels
    if bands.premultiplied:
        pixels[..., :-1] = _in_type(pixels[..., :-1] / np.maximum(_opacity(pixels), 1e-9), pixels.dtype)
    return pixels


def decode(data: bytes) -> tuple[np.ndarray, Any] | None:
    """The pixels and their orientation; None for what Pillow reads."""
    with _open(data) as tiff:
        page = tiff.pages.first
        if not _is_plain(page) and page.bitspersample > 8:
            raise FileError("This TIFF is neither grey nor RGB. Convert it to one of them.")
        return (_working(page, _samples(page)), page.tags.valueof(_ORIENTATION)) if _is_plain(page) else None


def metadata(data: bytes, geo_codes: Sequence[int]) -> dict[str, Any]:
    with _open(data) as tiff:
        page = tiff.pages.first
        tags = [page.tags[code] for code in geo_codes if code in page.tags]
        others = _bands(page).others if _is_plain(page) else 0
        note = f"Besides its colours it has {counted(others, 'other band')}, which a TIFF export keeps unchanged."
        return {
            "profile": page.iccprofile,
            "geo_tags": tuple((tag.code, int(tag.dtype), np.asarray(tag.value).tolist()) for tag in tags),
            "pages": sum(not other.is_reduced for other in tiff.pages),
            "dpi": page.get_resolution("inch") if page.resolutionunit in (2, 3) and 282 in page.tags else None,
            "orientation": page.tags.valueof(_ORIENTATION, 1),
            "notes": (note,) if others else (),
        }


def has_exif(data: bytes) -> bool:
    with _open(data) as tiff:
        return any(code in tiff.pages.first.tags for code in _DIRECTORIES)


def encode(
    stream: IO[bytes],
    pixels: np.ndarray,
    profile: bytes | None,
    geo_tags: Sequence[Sequence[Any]],
    dpi: tuple[float, float] | None,
    comment: str,
) -> None:
    import tifffile

    tags = [(code, dtype, np.size(value), value, True) for code, dtype, value in geo_tags]
    options: dict[str, Any] = _plain_options(pixels) | {"compression": "zlib", "iccprofile": profile, "extratags": tags}
    options |= {"resolution": dpi, "resolutionunit": "inch"} if dpi else {}
    tifffile.imwrite(stream, _squeezed(pixels), description=comment or None, metadata=None, **options)


def _squeezed(pixels: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(pixels[..., 0] if pixels.shape[2] == 1 else pixels)


def _plain_options(pixels: np.ndarray) -> dict[str, Any]:
    channels = pixels.shape[2]
    return {
        "photometric": "rgb" if channels > 2 else "minisblack",
        "extrasamples": ["unassalpha"] if channels in (2, 4) else None,
    }


def rewritten(original: bytes, pixels: np.ndarray, comment: str) -> bytes:
    """The TIFF with new `pixels`, which are like those from `decode`.

    Other pages are copied, and overviews are made anew.
    """
    import tifffile

    stream = io.BytesIO()
    with (
        _open(original) as tiff,
        tifffile.TiffWriter(stream, bigtiff=tiff.is_bigtiff, byteorder=tiff.byteorder) as writer,
    ):
        first = tiff.pages.first
        samples = _with_pixels(first, pixels) if _is_plain(first) else pixels
        for page in tiff.pages:
            if page.index == 0 or (
                page.is_reduced and not page.is_mask and page.samplesperpixel == first.samplesperpixel
            ):
                rows, columns = (
                    np.arange(new) * old // new
                    for new, old in zip((page.imagelength, page.imagewidth), samples.shape, strict=False)
                )
                own = samples[np.ix_(rows, columns)] if page.index else samples
                options = _storage(page)
                options |= (
                    {}
                    if _is_plain(first)
                    else _plain_options(own) | {"colormap": None, "bitspersample": None, "planarconfig": None}
                )
            else:
                own = _samples(page)
                options = _storage(page)
            if page.index == 0 and options["description"] is None:
                options["description"] = comment or None
            elif page.index == 0 and comment:
                options["software"] = " ".join(filter(None, (page.software, comment))).encode()
            own = np.moveaxis(own, -1, 0) if options["planarconfig"] == 2 else _squeezed(own)
            writer.write(own, metadata=None, extratags=_other_tags(page), **options)
    return stream.getvalue()


def _with_pixels(page: Any, pixels: np.ndarray) -> np.ndarray:
    samples = _samples(page)
    bands = _bands(page)
    old = _working(page, samples)
    changed = ~((pixels == old) | ((pixels != pixels) & (old != old))).all(axis=2)
    new = pixels[changed]
    if bands.premultiplied:
        new[:, :-1] = _in_type(new[:, :-1] * _opacity(new), new.dtype)
    if new.dtype.kind == "u" and page.photometric == 0:
        new = ~new
    if new.dtype == np.uint16 and page.bitspersample < 16:
        new = np.rint(new / 65535 * (2**page.bitspersample - 1))
    for band, column in zip(bands.used, new.T, strict=True):
        samples[changed, band] = column
    return samples


def _storage(page: Any) -> dict[str, Any]:
    keeps = page.compression in _LOSSLESS and page.bitspersample in (8, 16, 32, 64)
    options = {
        "photometric": "rgb" if page.photometric == 6 else page.photometric,
        "planarconfig": page.planarconfig if page.samplesperpixel > 1 else None,
        "extrasamples": page.extrasamples or None,
        "compression": page.compression if keeps else None if page.bitspersample % 8 else "zlib",
        "predictor": page.predictor if keeps and page.compression > 1 and page.predictor > 1 else None,
        "bitspersample": page.bitspersample if page.bitspersample > 1 else None,
        "tile": (page.tilelength, page.tilewidth) if page.is_tiled and page.bitspersample % 8 == 0 else None,
        "colormap": page.colormap,
        "subfiletype": page.subfiletype,
        "description": page.description.encode() or None,
        "software": page.software.encode() or False,
    }
    with suppress(KeyError):
        resolution = page.tags[282].value, page.tags[283].value
        options |= {"resolution": resolution, "resolutionunit": page.resolutionunit} if np.min(resolution) > 0 else {}
    return options


def _other_tags(page: Any) -> list[tuple[Any, ...]]:
    """The tags that an export keeps, as their bytes, whatever they mean."""
    tags = []
    for tag in page.tags:
        if (
            tag.code not in _STRUCTURE | _DIRECTORIES | {_DESCRIPTION}
            and tag.dtype not in (13, 18)
            and (tag.code != _PROFILE or page.photometric != 5)
        ):
            page.parent.filehandle.seek(tag.valueoffset)
            tags.append((tag.code, int(tag.dtype), tag.count, page.parent.filehandle.read(tag.valuebytecount), True))
    return tags
