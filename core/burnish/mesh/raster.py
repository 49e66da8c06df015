"""Images as meshes of two triangles per pixel, with y upwards and pixels of size 1."""

import copy

import numpy as np

from burnish.limits import require_mesh_size
from burnish.mesh.source import Raster, Source


def raster_source(pixels: np.ndarray, name: str = "") -> Source:
    """`pixels` is (rows, columns), or has a last axis of grey + alpha, RGB or RGBA. Row 0 is the top."""
    height, width = pixels.shape[:2]
    require_mesh_size((height + 1) * (width + 1), 2 * height * width)
    rows, columns = np.divmod(np.arange((height + 1) * (width + 1)), width + 1)
    points = np.column_stack([columns, height - rows, np.zeros(len(rows))]).astype(np.float32)
    top_left = (np.arange(height)[:, None] * (width + 1) + np.arange(width)).astype(np.int32).reshape(-1, 1)
    triangles = (top_left + np.array([0, width + 1, width + 2, 0, width + 2, 1], np.int32)).reshape(-1, 3)
    channels = np.repeat(pixels.reshape(height * width, -1), 2, axis=0)
    return Source(
        points,
        triangles,
        face_colours=channels[:, :3] if channels.shape[1] > 2 else channels[:, 0],
        face_data={"alpha": channels[:, -1]} if channels.shape[1] in (2, 4) else {},
        raster=Raster(height, width, 8 * pixels.dtype.itemsize),
        name=name,
    )


def to_pixels(raster: Raster, values: np.ndarray) -> np.ndarray:
    """The mean of each pixel's two triangles."""
    return ((values[0::2] + values[1::2]) / 2).reshape(raster.height, raster.width, *values.shape[1:])


class PixelGrid:
    """An image's pixels in square tiles, so that runs of them make compact blocks for the solver."""

    TILE = 64

    def __init__(self, raster: Raster) -> None:
        rows, columns = np.divmod(np.arange(raster.height * raster.width), raster.width)
        self.pixels = np.argsort(rows // self.TILE * raster.width + columns // self.TILE, kind="stable")
        places = np.pad(np.argsort(self.pixels).reshape(raster.height, raster.width), 1, constant_values=-1)
        around = (
            places[1:-1, 2:],
            places[2:, 1:-1],
            places[1:-1, :-2],
            places[:-2, 1:-1],
        )  # right, down, left, up
        self.neighbours = np.stack(around, axis=-1).reshape(-1, 4)[self.pixels].astype(np.int32)

    def __len__(self) -> int:
        return len(self.pixels)

    def part(self, chosen: np.ndarray) -> "PixelGrid":
        """The pixels at the positions `chosen`; cut edges become boundary."""
        places = np.full(len(self) + 1, -1, np.int32)
        part = copy.copy(self)
        places[chosen] = np.arange(len(chosen))
        part.pixels = self.pixels[chosen]
        part.neighbours = places[self.neighbours[chosen]]
        return part
