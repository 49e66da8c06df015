"""Turn a sight and its paint into RGBA pixels. Where there is no triangle they are clear."""

import numpy as np

from burnish.compiled import in_parallel, kernel, spans
from burnish.scan import Mask
from burnish_app.view.paint import Paint
from burnish_app.view.rasteriser import blend, reweighted, screen_corners, shares_at, shrinking_at
from burnish_app.view.see_through import Shell
from burnish_app.view.sight import Sight, is_crisp
from burnish_app.view.textures import multiply_by_texture

STRIPE = 5  # pixels
TINT = 0.5  # its opacity


def shade(sight: Sight, paint: Paint, edges: bool = False) -> np.ndarray:
    pixels = _flat(sight.triangles, paint.triangles)
    if paint.vertices is not None:
        _multiply_by_vertices(sight.triangles, sight.screen, sight.geometry.faces, paint.vertices, pixels)
    if paint.texture is not None and sight.atlas is not None:
        charts = sight.atlas.charts
        crisp = is_crisp(sight.atlas, sight.camera, sight.size)
        arrays = (
            sight.triangles,
            sight.footprints.places,
            charts.pages,
            charts.wraps,
            paint.texture.colours,
            paint.texture.levels,
        )
        in_parallel(lambda span: multiply_by_texture(*arrays, crisp, *span, pixels), spans(len(pixels), 64))
    if edges:
        _darken_edges(sight.triangles, pixels)
    return pixels


def outlines(sight: Sight) -> np.ndarray:
    """The triangles' edges alone, to lay over a picture."""
    pixels = np.zeros((*sight.triangles.shape, 4), np.uint8)
    _darken_edges(sight.triangles, pixels)
    return pixels


def veil(sight: Sight, shell: Shell) -> np.ndarray:
    """A clear shell, wherever it is in front."""
    own = Sight(shell.geometry, sight.camera, sight.size)
    colours = np.vstack([shell.colours, np.zeros((1, 4), np.uint8)]).view(np.uint32)
    return colours[np.where(own.depths < sight.depths, own.triangles, -1)].view(np.uint8)


def stripes(
    sight: Sight, mask: Mask, scale: float = 1.0, colour: tuple[int, int, int] = (0, 0, 0), opacity: float = 1.0
) -> np.ndarray:
    """Diagonal stripes over a mask, which no scan's colours could be mistaken for.

    They are edged with black, so that they show on their own colour too.
    """
    shades = np.array([[*colour, 255], [0, 0, 0, 255]]) * round(120 * opacity) // 255
    return _stripes(mask[sight.cells] & (sight.cells >= 0), max(1, round(STRIPE * scale)), shades)


def tint(sight: Sight, triangles: np.ndarray, colour: tuple[int, int, int]) -> np.ndarray:
    """A wash over the flagged triangles."""
    shades = np.array([[0, 0, 0, 0], np.array([*colour, 255]) * TINT], np.uint8).view(np.uint32)
    return shades[np.append(triangles, False).view(np.uint8)[sight.triangles]].view(np.uint8)


def contour(sight: Sight, mask: Mask, scale: float, colour: tuple[int, int, int], opacity: float) -> np.ndarray:
    """The edge of a mask, which leaves its fill in sight. It is dashed with white, so that it shows on any colour."""
    dashes = np.rint(np.array([[*colour, 255], [255] * 4]) * 0.9 * opacity).astype(np.uint8)
    return _contour(mask[sight.cells] & (sight.cells >= 0), max(1, round(scale)), dashes)


@kernel
def _flat(triangles: np.ndarray, colours: np.ndarray) -> np.ndarray:
    height, width = triangles.shape
    pixels = np.zeros((height, width, 4), np.uint8)
    for row in range(height):
        for column in range(width):
            face = triangles[row, column]
            if face >= 0:
                for k in range(3):
                    pixels[row, column, k] = colours[face, k]
                pixels[row, column, 3] = 255
    return pixels


@kernel
def _multiply_by_vertices(
    triangles: np.ndarray, screen: np.ndarray, faces: np.ndarray, colours: np.ndarray, pixels: np.ndarray
) -> None:
    for row in range(triangles.shape[0]):
        for column in range(triangles.shape[1]):
            face = triangles[row, column]
            if face >= 0:
                s, t = shares_at(screen_corners(screen, faces, face), column + 0.5, row + 0.5)
                s, t = reweighted(s, t, shrinking_at(screen, faces, face))
                a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
                for k in range(3):
                    level = blend((float(colours[a, k]), float(colours[b, k]), float(colours[c, k])), s, t)
                    pixels[row, column, k] = int(pixels[row, column, k] * level / 255 + 0.5)


@kernel
def _darken_edges(triangles: np.ndarray, pixels: np.ndarray) -> None:
    for row in range(triangles.shape[0]):
        for column in range(triangles.shape[1]):
            face = triangles[row, column]
            if face >= 0 and (triangles[max(row - 1, 0), column] != face or triangles[row, max(column - 1, 0)] != face):
                for k in range(3):
                    pixels[row, column, k] = pixels[row, column, k] * 5 // 8 + 12
                pixels[row, column, 3] = pixels[row, column, 3] * 5 // 8 + 96


@kernel
def _stripes(masked: np.ndarray, period: int, shades: np.ndarray) -> np.ndarray:
    pixels = np.zeros((*masked.shape, 4), np.uint8)
    for row in range(masked.shape[0]):
        for column in range(masked.shape[1]):
            if masked[row, column] and (row + column) // period % 2 == 0:
                is_edge = 5 * ((row + column) % period) < 2 * period
                for k in range(4):
                    pixels[row, column, k] = shades[int(is_edge), k]
    return pixels


@kernel
def _contour(masked: np.ndarray, width: int, dashes: np.ndarray) -> np.ndarray:
    pixels = np.zeros((*masked.shape, 4), np.uint8)
    for row in range(width, masked.shape[0]):
        for column in range(width, masked.shape[1]):
            if masked[row, column] != masked[row - width, column] or masked[row, column] != masked[row, column - width]:
                for k in range(4):
                    pixels[row, column, k] = dashes[(row + column) // (STRIPE * width) % 2, k]
    return pixels
