"""Decode and encode PNG, JPEG and TIFF pictures at their own depth."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from PIL import Image, UnidentifiedImageError

from burnish.errors import BurnishError, FileError, LimitError
from burnish.formats.common.png import png_chunks
from burnish.limits import MAX_TEXELS, require_picture_size
from burnish.mesh.colour import quantise, to_unit
from burnish.progress import checkpoint

PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff")
# Left to itself, Pillow would also hand some formats to outside programs.
_FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "WEBP", "TGA", "GIF", "PPM")
_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_ORIENTATION = 0x0112
NO_DATA_TAG = 42113
_GEO_TAGS = (33550, 33922, 34264, 34735, 34736, 34737, NO_DATA_TAG)
# Pillow's own guard would refuse a 16,384² texture. `require_picture_size` takes its place.
Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS and max(Image.MAX_IMAGE_PIXELS, MAX_TEXELS)


@contextmanager
def _decoding(name: str) -> Iterator[None]:
    try:
        yield
    except BurnishError:
        raise
    except Image.DecompressionBombError as error:
        raise LimitError(f"{name} is past the limit of {MAX_TEXELS:,} pixels. Scale it down.") from error
    except UnidentifiedImageError as error:
        raise FileError(f"{name} is not a picture that can be read. Save it as PNG, JPEG or TIFF.") from error
    except Exception as error:  # decoders raise all kinds
        raise FileError(f"The picture {name} is truncated or damaged ({error}). Copy it again.") from error


def picture_shape(data: bytes, name: str) -> tuple[int, int]:
    """Rows and columns, read from the header."""
    with _decoding(name), _open(data) as image:
        require_picture_size(*image.size)
        return image.height, image.width


def decode_picture(data: bytes, name: str, upright: bool = False) -> np.ndarray:
    """(rows, columns, 1 to 4 channels) of uint8, uint16 or, from a TIFF, any numbers. `upright` applies EXIF."""
    with _decoding(name):
        pixels, orientation = _decode(data)
    pixels = pixels.reshape(*pixels.shape[:2], -1)
    if upright and orientation in range(2, 9):
        pixels = pixels.transpose(1, 0, 2) if orientation > 4 else pixels
        pixels = pixels[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]
    return np.require(pixels, requirements=["C", "W"])


def _decode(data: bytes) -> tuple[np.ndarray, Any]:
    if data[:4] in _TIFF_MARKS and (deep := _decode_deep_tiff(data)):
        return deep
    with _open(data) as image:
        require_picture_size(*image.size)
        if image.format == "PNG" and data[24] == 16:  # Pillow would cut 16-bit colour to 8
            import imagecodecs

            return imagecodecs.png_decode(data), image.getexif().get(_ORIENTATION)
        image.load()  # this already turns a TIFF upright, and clears its tag
        orientation = image.getexif().get(_ORIENTATION)
        if image.mode.startswith("I"):
            return np.asarray(image).astype(np.uint16), orientation
        mode = ("L" if image.mode in ("1", "L", "LA") else "RGB") + "A" * image.has_transparency_data
        converted = image if image.mode == mode else image.convert(mode)
        pixels = np.empty((image.height, image.width, len(mode)), np.uint8)
        for top in range(0, image.height, 256):  # in strips, which needs neither a second copy nor the GIL for long
            checkpoint()
            strip = converted.crop((0, top, image.width, min(top + 256, image.height)))
            pixels[top : top + 256] = np.asarray(strip).reshape(strip.height, strip.width, -1)
        return pixels, orientation


class Metadata(NamedTuple):
    profile: bytes | None
    geo_tags: tuple[tuple[int, int, Any], ...] = ()
    pages: int = 1

    def profile_for(self, pixels: np.ndarray) -> bytes | None:
        """None if decoding has left its colour space, as from CMYK."""
        fits = self.profile is not None and self.profile[16:20] == (b"GRAY" if pixels.shape[2] < 3 else b"RGB ")
        return self.profile if fits else None


def read_metadata(data: bytes, name: str) -> Metadata:
    with _decoding(name):
        if data[:4] not in _TIFF_MARKS:
            with _open(data) as image:
                return Metadata(image.info.get("icc_profile"))
        import tifffile

        with tifffile.TiffFile(io.BytesIO(data)) as tiff:
            page = tiff.pages.first
            tags = [page.tags[code] for code in _GEO_TAGS if code in page.tags]
            geo_tags = tuple((tag.code, int(tag.dtype), np.asarray(tag.value).tolist()) for tag in tags)
            return Metadata(page.iccprofile, geo_tags, sum(not other.is_reduced for other in tiff.pages))


class _Watched(io.BytesIO):
    """Pillow reads and writes in small blocks, which lets a long call report and be stopped."""

    def __init__(self, data: bytes = b"") -> None:
        super().__init__(data)
        self._size = len(data)

    def read(self, size: int | None = -1, /) -> bytes:
        checkpoint(self.tell() / max(self._size, 1) if (size or 0) > 4096 else 0.0)
        return super().read(size)

    def write(self, data: Any, /) -> int:
        checkpoint()
        return super().write(data)


def _open(data: bytes) -> Image.Image:
    return Image.open(_Watched(data), formats=_FORMATS)


def _decode_deep_tiff(data: bytes) -> tuple[np.ndarray, Any] | None:
    import tifffile

    with tifffile.TiffFile(io.BytesIO(data)) as tiff:
        page = tiff.pages.first
        if page.bitspersample <= 8 and page.sampleformat == tifffile.SAMPLEFORMAT.UINT:
            return None
        require_picture_size(page.imagewidth, page.imagelength)
        if page.photometric not in (0, 1, 2) or page.samplesperpixel > 4 or page.axes not in ("YX", "YXS", "SYX"):
            raise FileError("This TIFF is neither grey nor RGB. Convert it to one of them.")
        pixels = np.moveaxis(page.asarray(), 0, -1) if page.axes == "SYX" else page.asarray()
        if pixels.dtype.kind not in "iuf":
            raise FileError("This TIFF holds complex numbers. Save their size or their real part.")
        if pixels.dtype == np.uint16 and page.bitspersample < 16:
            pixels = quantise(pixels / (2**page.bitspersample - 1), np.uint16)
        if pixels.dtype == np.uint16 and page.photometric == 0:  # zero is white
            pixels = ~pixels
        return pixels, page.tags.valueof(_ORIENTATION)


def encode_picture(
    pixels: np.ndarray,
    suffix: str = ".png",
    profile: bytes | None = None,
    geo_tags: Sequence[Sequence[Any]] = (),
    comment: str = "",
) -> bytes:
    pixels = np.ascontiguousarray(pixels[..., 0] if pixels.ndim == 3 and pixels.shape[2] == 1 else pixels)
    stream = _Watched()
    if suffix in (".tif", ".tiff"):
        import tifffile

        channels = pixels.shape[2] if pixels.ndim == 3 else 1
        extra = ["unassalpha"] if channels in (2, 4) else None
        kind = "rgb" if channels > 2 else "minisblack"
        tags = [(code, dtype, np.size(value), value, True) for code, dtype, value in geo_tags]
        options: dict[str, Any] = {"compression": "zlib", "metadata": None, "iccprofile": profile, "extratags": tags}
        tifffile.imwrite(stream, pixels, photometric=kind, extrasamples=extra, description=comment or None, **options)
    elif suffix in (".jpg", ".jpeg"):
        image = Image.fromarray(pixels if pixels.dtype == np.uint8 else quantise(to_unit(pixels)))
        image.convert(image.mode.removesuffix("A")).save(
            stream, "JPEG", quality=95, subsampling=0, icc_profile=profile, comment=comment
        )
    else:
        whole = pixels.reshape(*pixels.shape[:2], -1)
        return b"".join(png_chunks(whole, lambda top, bottom: whole[top:bottom], profile, comment))
    return stream.getvalue()


def encoded_like(original: bytes, pixels: np.ndarray) -> bytes:
    return encode_picture(pixels, profile=read_metadata(original, "").profile_for(pixels))
