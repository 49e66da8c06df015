"""MSSIM on meshes, as in section 5.1 of the paper, and PSNR. Both are weighted by area."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from burnish.compiled import in_parallel, inlined, kernel, spans
from burnish.errors import InputError
from burnish.lanes import WIDTH, load, store, zero_like
from burnish.scan.surface import Surface, checked_values, finite_range

# The paper prints 0.01 and 0.03, but its figures come out only with their squares.
C1, C2 = 0.01**2, 0.03**2
PIXEL_WINDOW = 11


class _Pair(NamedTuple):
    """Values and reference as (triangles, channels) over their range. A NaN in either gets no weight."""

    values: np.ndarray
    reference: np.ndarray
    weights: np.ndarray


def _pair(surface: Surface, values: ArrayLike, reference: ArrayLike) -> _Pair:
    count = len(surface.faces)
    first, second = (checked_values(getattr(a, "values", a), count, False) for a in (values, reference))
    if first.shape != second.shape:
        raise InputError("One of the values and the reference is RGB and the other is not. Compare like with like.")
    peak = finite_range(second) if second.ndim == 1 and surface.raster is None else 1.0
    first, second = first.reshape(count, -1) / peak, second.reshape(count, -1) / peak
    unset = np.isnan(first + second).any(axis=1)
    first[unset] = second[unset] = 0
    weights = surface.geometry.weights * ~unset
    if not weights.any():
        raise InputError("No triangle has both a value and a reference, so there is nothing to compare.")
    return _Pair(first, second, weights)


def psnr(surface: Surface, values: ArrayLike, reference: ArrayLike) -> float:
    """The peak signal-to-noise ratio in dB.

    The peak is 1 for colours and images, and the reference's range for a field.
    """
    first, second, weights = _pair(surface, values, reference)
    error = np.average(((first - second) ** 2).mean(axis=1), weights=weights)
    return float(-10 * np.log10(error)) if error > 0 else np.inf


def mssim(surface: Surface, values: ArrayLike, reference: ArrayLike, radius: int = 10, window: str = "graph") -> float:
    """The mean structural similarity, over all channels.

    A window holds the triangles within `radius` steps in the dual graph, or with `window="pixels"`
    11 × 11 pixels of an image. Graph windows end at the boundary.
    """
    return sampled_mssim(surface, values, reference, radius, window, 1)


def sampled_mssim(
    surface: Surface, values: ArrayLike, reference: ArrayLike, radius: int, window: str, stride: int
) -> float:
    """`mssim` from every `stride`-th graph window."""
    if window not in ("graph", "pixels"):
        raise InputError(f"Unknown window {window!r}. Choose graph or pixels.")
    if not isinstance(radius, int | np.integer) or radius < 0:
        raise InputError(f"The radius must be a whole number, zero or more, not {radius!r}.")
    pair = _pair(surface, values, reference)
    offset = np.average(pair.reference, axis=0, weights=pair.weights)  # keeps variances of large values exact
    pair = _Pair(pair.values - offset, pair.reference - offset, pair.weights)
    if window == "pixels":
        moments, weights = _pixel_moments(surface, pair)
    else:
        moments, weights = _graph_moments(surface, pair, min(int(radius), len(surface.faces)), stride)
    first, second, squares, product = moments
    return float(np.average(similarity(first, second, squares, product, offset).mean(axis=1), weights=weights))


def similarity(
    first: np.ndarray, second: np.ndarray, squares: np.ndarray, product: np.ndarray, offset: np.ndarray | float
) -> np.ndarray:
    """SSIM from each window's means of two values less `offset`, of their summed squares, and of their product."""
    spread = squares - first**2 - second**2
    covariance = product - first * second
    first, second = first + offset, second + offset
    return (2 * first * second + C1) * (2 * covariance + C2) / ((first**2 + second**2 + C1) * (spread + C2))


def _pixel_moments(surface: Surface, pair: _Pair) -> tuple[np.ndarray, np.ndarray]:
    from scipy.ndimage import uniform_filter

    from burnish.mesh.raster import to_pixels

    raster = surface.raster
    if raster is None:
        raise InputError("Pixel windows need an image. On a mesh, use graph windows and a radius.")

    # As in Wang et al., only windows that fit inside the image count. The paper's figures need that.
    margins = [min(PIXEL_WINDOW // 2, (size - 1) // 2) for size in (raster.height, raster.width)]
    inside = np.s_[margins[0] : raster.height - margins[0], margins[1] : raster.width - margins[1]]

    def total(values: np.ndarray) -> np.ndarray:
        pixels = to_pixels(raster, values * pair.weights[:, None])
        means = uniform_filter(pixels, (PIXEL_WINDOW, PIXEL_WINDOW, 1), mode="constant")
        return means[inside].reshape(-1, values.shape[1])

    u = pair.values
    v = pair.reference
    weights = to_pixels(raster, pair.weights)[inside].ravel()
    areas = np.maximum(total(np.ones((len(u), 1))), 1e-9)
    return np.array([total(part) / areas for part in (u, v, u * u + v * v, u * v)]), weights + 1e-300


def _graph_moments(surface: Surface, pair: _Pair, radius: int, stride: int) -> tuple[np.ndarray, np.ndarray]:
    mesh = surface.geometry.mesh
    channels = pair.values.shape[1]
    weights = pair.weights[mesh.triangles]
    centres = np.flatnonzero(weights)[::stride].copy()
    if len(centres) == 0:
        raise InputError("Every triangle is collapsed, so there are no windows to compare.")
    lanes = np.zeros((2, len(mesh), WIDTH))
    lanes[0, :, :channels], lanes[1, :, :channels] = (
        pair.values[mesh.triangles],
        pair.reference[mesh.triangles],
    )
    neighbours = np.where(mesh.neighbours < 0, np.arange(len(mesh))[:, None], mesh.neighbours).astype(np.uint32)
    moments = np.empty((4, len(centres), WIDTH))
    in_parallel(
        lambda span: _window_moments(neighbours, weights, lanes[0], lanes[1], centres, *span, radius, moments),
        spans(len(centres), 512),
    )
    return moments[:, :, :channels], weights[centres]


@inlined
def _window(neighbours: np.ndarray, centre: int, radius: int, marks: np.ndarray, queue: np.ndarray) -> Any:
    """Breadth-first search without a branch: a cell that was seen before is written and then overwritten."""
    mark = np.int32(centre)
    one = np.uint64(1)
    marks[centre], queue[0] = mark, centre
    head, tail = np.uint64(0), one
    for _ in range(radius):
        end = tail
        for place in range(head, end):
            cell = queue[place]
            for k in range(3):
                other = neighbours[cell, k]
                queue[tail] = other
                tail += np.uint64(marks[other] != mark)
                marks[other] = mark
        if tail == end:
            break
        head = end
    return tail


@kernel
def _window_moments(
    neighbours: np.ndarray,
    weights: np.ndarray,
    values: np.ndarray,
    reference: np.ndarray,
    centres: np.ndarray,
    first: int,
    last: int,
    radius: int,
    moments: np.ndarray,
) -> None:
    marks = np.full(len(weights), -1, np.int32)
    queue = np.empty(len(weights) + 1, np.uint32)
    for index in range(first, last):
        area = 0.0
        sum_u = sum_v = squares = product = zero_like(values)
        for place in range(_window(neighbours, centres[index], radius, marks, queue)):
            cell = queue[place]
            u = load(values, cell)
            v = load(reference, cell)
            weight = weights[cell]
            area += weight
            sum_u, sum_v = sum_u + u * weight, sum_v + v * weight
            squares = squares + (u * u + v * v) * weight
            product = product + u * v * weight
        for k, total in enumerate((sum_u, sum_v, squares, product)):
            store(moments[k], index, total / area)
