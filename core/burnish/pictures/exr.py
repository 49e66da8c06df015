"""OpenEXR textures, as Meshroom writes them. They are linear, and are worked on as sixteen bits of sRGB."""

import io
from typing import Any

import numpy as np

from burnish.errors import FileError
from burnish.limits import require_picture_size
from burnish.pictures.colour import quantise, to_linear, to_srgb, to_unit
from burnish.pictures.primaries import to_srgb_primaries
from burnish.progress import checked

MARK = b"v/1\x01"
_LOSSY = ("PXR24", "B44", "DWA", "LJ2K")
_BRIGHTEST = 6e4  # so that a sum of half floats stays finite
_BAND = 256  # rows at a time


def _open(data: bytes, **options: bool) -> Any:
    import OpenEXR

    file = OpenEXR.File(io.BytesIO(data), separate_channels=True, **options)
    if not file.parts:
        raise ValueError("it has no readable part")
    return file


def shape_of(data: bytes) -> tuple[int, int]:
    low, high = _open(data, header_only=True).header()["dataWindow"]
    width, height = (int(last) - int(first) + 1 for first, last in zip(low, high, strict=True))
    require_picture_size(width, height)
    return height, width


def _planes(file: Any) -> list[np.ndarray]:
    channels = file.channels()
    names = ["R", "G", "B"] if set("RGB") <= set(channels) else [name for name in channels if name != "A"]
    if len(names) not in (1, 3) or any(channels[name].pixels.dtype.kind != "f" for name in names):
        raise FileError("An EXR texture needs channels R, G and B of floats, or a single one. Save it so.")
    if "A" in channels:
        names.append("A")
    return [channels[name].pixels for name in names]


def _working(plane: np.ndarray, is_alpha: bool) -> np.ndarray:
    def convert(numbers: np.ndarray) -> np.ndarray:
        numbers = np.nan_to_num(numbers.astype(np.float32))
        return quantise(numbers if is_alpha else to_srgb(numbers), np.uint16)

    if plane.dtype == np.float16:
        with np.errstate(invalid="ignore"):
            return convert(np.arange(65536, dtype=np.uint16).view(np.float16))[plane.view(np.uint16)]
    return np.vstack([convert(plane[top : top + _BAND]) for top in checked(range(0, len(plane), _BAND))])


def _in_srgb(planes: list[np.ndarray], matrix: np.ndarray | None) -> list[np.ndarray]:
    """Still linear. The planes themselves if there is no `matrix`."""
    if matrix is None:
        return planes
    own = [np.nan_to_num(plane).clip(-_BRIGHTEST, _BRIGHTEST) for plane in planes[:3]]
    rows = checked(matrix.astype(np.float32))
    return [row[0] * own[0] + row[1] * own[1] + row[2] * own[2] for row in rows] + planes[3:]


def _matrix(file: Any) -> np.ndarray | None:
    return to_srgb_primaries(file.header()) if len(_planes(file)) > 2 else None


def decode(data: bytes) -> np.ndarray:
    shape_of(data)
    file = _open(data)
    planes = _in_srgb(_planes(file), _matrix(file))
    return np.dstack([_working(plane, len(planes) in (2, 4) and plane is planes[-1]) for plane in checked(planes)])


def rewritten(original: bytes, pixels: np.ndarray, comment: str, lossless: bool) -> bytes:
    """The EXR with new `pixels`.

    Unchanged texels keep their exact numbers, and highlights keep what they have above white.
    """
    import OpenEXR

    file = _open(original)
    header, matrix, stored = file.header(), _matrix(file), _planes(file)
    planes = _in_srgb(stored, matrix)
    touched = np.zeros(pixels.shape[:2], bool)
    for number, plane in enumerate(checked(planes)):
        is_alpha = len(planes) in (2, 4) and plane is planes[-1]
        new = pixels[..., number]
        changed = new != _working(plane, is_alpha)
        levels = new[changed] * np.float32(1 / 65535)
        above = np.nan_to_num(plane[changed].astype(np.float32) - 1, posinf=0).clip(min=0) * (levels > 0.98)
        plane[changed] = levels if is_alpha else to_linear(levels) + above
        touched |= changed
    if matrix is not None:
        colours = np.linalg.inv(matrix).astype(np.float32) @ [plane[touched] for plane in planes[:3]]
        for plane, values in zip(stored, colours, strict=False):
            plane[touched] = values
    if "tiles" in header:  # the library writes only the first level, and the others would show the old colours
        header["tiles"].mode = OpenEXR.ONE_LEVEL
    if lossless and header["compression"].name.startswith(_LOSSY):
        header["compression"] = OpenEXR.ZIP_COMPRESSION
    header["burnish"] = comment
    file.write(stream := io.BytesIO())
    return stream.getvalue()


def encode(pixels: np.ndarray, comment: str) -> bytes:
    """A new EXR of half floats, from (rows, columns, 1 to 4 channels) of sRGB."""
    import OpenEXR

    names = ("Y", "YA", "RGB", "RGBA")[pixels.shape[2] - 1]
    planes = ((name, to_unit(plane)) for name, plane in zip(names, checked(np.moveaxis(pixels, 2, 0)), strict=True))
    channels = {name: (plane if name == "A" else to_linear(plane)).astype(np.float16, "C") for name, plane in planes}
    header = {"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage, "burnish": comment}
    OpenEXR.File(header, channels).write(stream := io.BytesIO())
    return stream.getvalue()
