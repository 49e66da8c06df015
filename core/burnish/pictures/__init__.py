"""Decode and encode pictures at their own depth."""

import io
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import numpy as np
from PIL import Image, UnidentifiedImageError, features

from burnish.errors import BurnishError, FileError, LimitError
from burnish.limits import MAX_TEXELS, require_picture_size
from burnish.pictures import exr, png, tiff
from burnish.pictures.colour import quantise, to_unit
from burnish.progress import checkpoint

Chunks = Iterable[bytes | memoryview]  # a file's content, made as it is written
PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".exr")
# Left to itself, Pillow would also hand some formats to outside programs.
_FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "WEBP", "TGA", "GIF", "PPM", "AVIF")
_MARKS = {png.SIGNATURE: ".png", b"\xff\xd8\xff": ".jpg", exr.MARK: ".exr", b"\xabKTX": ".ktx2", b"DDS ": ".dds"}
_MARKS |= dict.fromkeys((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), ".tif")
_CONVERTERS = {".ktx2": "`gltf-transform ktxdecompress in.glb out.glb`, or `ktx extract`", ".dds": "GIMP or `texconv`"}
JPEG_QUALITY = 96  # with full chroma, about 45 dB on a photograph
_ORIENTATION = 0x0112
NO_DATA_TAG = 42113
_GEO_TAGS = (33550, 33922, 34264, 34735, 34736, 34737, NO_DATA_TAG)
# Pillow's own guard would refuse a 16,384² texture. `require_picture_size` takes its place.
Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS and max(Image.MAX_IMAGE_PIXELS, MAX_TEXELS)
warnings.filterwarnings("ignore", f".* limit of {MAX_TEXELS} pixels", Image.DecompressionBombWarning)


@contextmanager
def _decoding(name: str) -> Iterator[None]:
    try:
        yield
    except BurnishError:
        raise
    except Image.DecompressionBombError as error:
        raise LimitError(f"{name} is past the limit of {MAX_TEXELS:,} pixels. Scale it down.") from error
    except UnidentifiedImageError as error:
        raise FileError(
            f"{name} is not a picture that can be read. Save it as PNG, JPEG or TIFF, under the name that is asked for."
        ) from error
    except Exception as error:  # decoders raise all kinds
        if isinstance(error, MemoryError) or any(
            words in str(error).lower() for words in ("out of memory", "bad_alloc")
        ):
            raise LimitError(
                f"There is not enough memory for the picture {name}. Close other programs, or scale it down."
            ) from error
        raise FileError(f"The picture {name} is truncated or damaged ({error}). Copy it again.") from error


def suffix_of(data: bytes) -> str:
    """A picture's suffix, judged by its content; "" if this is no picture."""
    if known := next((suffix for mark, suffix in _MARKS.items() if data.startswith(mark)), None):
        return known
    with suppress(Exception), _open(data) as image:
        return f".{str(image.format).lower()}"
    return ""


def picture_shape(data: bytes, name: str) -> tuple[int, int]:
    """Rows and columns, read from the header."""
    with _decoding(name):
        if (kind := _readable_kind(data, name)) in (".exr", ".tif"):
            return exr.shape_of(data) if kind == ".exr" else tiff.shape_of(data)
        with _open(data) as image:
            require_picture_size(*image.size)
            return image.height, image.width


def _readable_kind(data: bytes, name: str) -> str:
    if (kind := suffix_of(data)) in _CONVERTERS:
        raise FileError(
            f"{name} is a {kind[1:].upper()} texture, made for graphics cards. Convert it to PNG with "
            f"{_CONVERTERS[kind]}."
        )
    return kind


def decode_picture(data: bytes, name: str, upright: bool = False) -> np.ndarray:
    """(rows, columns, 1 to 4 channels) of uint8, uint16 or, from a TIFF, any numbers. `upright` applies EXIF."""
    with _decoding(name):
        pixels, orientation = _decode(data, _readable_kind(data, name))
        if pixels.size == 0:
            raise ValueError("it has no pixels")
    pixels = pixels.reshape(*pixels.shape[:2], -1)
    if upright and orientation in range(2, 9):
        pixels = pixels.transpose(1, 0, 2) if orientation > 4 else pixels
        pixels = pixels[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]
    return np.require(pixels, requirements=["C", "W"])


def _decode(data: bytes, kind: str) -> tuple[np.ndarray, Any]:
    if kind == ".exr":
        return exr.decode(data), None
    if kind == ".tif" and (deep := tiff.decode(data)):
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
        mode = "L" if image.mode in ("1", "L", "LA") else "RGB"
        if image.has_transparency_data:
            mode += "A"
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
    exif: bytes = b""  # for upright pixels
    dpi: tuple[float, float] | None = None
    orientation: int = 1
    notes: tuple[str, ...] = ()

    def profile_for(self, pixels: np.ndarray) -> bytes | None:
        """The colour profile, or None if decoding has left its colour space, as from CMYK."""
        fits = self.profile is not None and self.profile[16:20] == (b"GRAY" if pixels.shape[2] < 3 else b"RGB ")
        return self.profile if fits else None


def read_metadata(data: bytes, name: str) -> Metadata:
    with _decoding(name):
        if (kind := suffix_of(data)) == ".exr":
            return Metadata(None)
        if kind == ".tif":
            return Metadata(**tiff.metadata(data, _GEO_TAGS))
        with _open(data) as image:
            exif = Image.Exif()
            dpi = image.info.get("dpi")
            with suppress(Exception):  # damaged EXIF is no reason to refuse a picture
                exif.load(image.info.get("exif", b""))
                orientation = exif.pop(_ORIENTATION, 1)
                return Metadata(image.info.get("icc_profile"), (), 1, exif.tobytes() if exif else b"", dpi, orientation)
            return Metadata(image.info.get("icc_profile"), dpi=dpi)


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
    return Image.open(_Watched(data), formats=[name for name in _FORMATS if name != "AVIF" or features.check("avif")])


def encode_picture(
    pixels: np.ndarray, suffix: str = ".png", metadata: Metadata | None = None, comment: str = ""
) -> bytes:
    pixels = pixels.reshape(*pixels.shape[:2], -1)
    metadata = metadata or Metadata(None)
    stream = _Watched()
    profile = metadata.profile_for(pixels)
    dpi = metadata.dpi if metadata.dpi and 0 < min(metadata.dpi) <= max(metadata.dpi) < 65535 else None
    if suffix in (".tif", ".tiff"):
        tiff.encode(stream, pixels, profile, metadata.geo_tags, dpi, comment)
    elif suffix == ".exr":
        return exr.encode(pixels, comment)
    elif suffix == ".png":
        return b"".join(
            png.png_chunks(
                pixels, lambda top, bottom: pixels[top:bottom], png.describing(profile, metadata.exif, dpi), comment
            )
        )
    else:
        pixels = pixels if pixels.dtype == np.uint8 else quantise(to_unit(pixels))
        image = Image.fromarray(np.ascontiguousarray(pixels[..., 0] if pixels.shape[2] == 1 else pixels))
        exif = metadata.exif if len(metadata.exif) < 65000 else b""
        options: dict[str, Any] = {"icc_profile": profile, "exif": exif} | ({"dpi": dpi} if dpi else {})
        if suffix in (".jpg", ".jpeg"):
            image.convert(image.mode.removesuffix("A")).save(
                stream, "JPEG", quality=JPEG_QUALITY, subsampling=0, comment=comment, **options
            )
        else:
            image.save(stream, suffix[1:], lossless=True, exact=True, **options)
    return stream.getvalue()
