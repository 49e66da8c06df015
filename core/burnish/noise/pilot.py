"""The pilot estimate of `adaptive`: two Wiener filters in colour space, the first guiding the second.

Locally, colours mostly vary along one line, such as from ink to paper. Whatever lies across that line is noise.
All values here are in standard deviations of the noise.
"""

import numpy as np

from burnish.compiled import in_parallel, inlined, kernel, spans
from burnish.noise.diffusion import diffuse, split_bands

COVARIANCE_PASSES = (12, 24, 40)  # for each band
BAND_CAUTION = 1.6  # a covariance measured on noisy data looks larger than it is
WINDOW = 64  # cells
REACH = 4.5  # steps
CONTRAST = 1.4  # between guide colours that still count as alike
WINDOW_CAUTION = 5.0
BAND_SHARE = 0.35  # the two filters err differently, so their mean beats both


def pilot_estimate(lanes: np.ndarray, neighbours: np.ndarray, band_noise: np.ndarray) -> np.ndarray:
    """A first estimate of the clean values.

    `neighbours` are closed. `band_noise` is the variance of the noise in each band.
    """
    bands, guide = split_bands(lanes, neighbours)
    for band, noise, passes in zip(bands, band_noise, COVARIANCE_PASSES, strict=True):
        signal = band
        for _ in range(2):  # the second covariance comes from the first estimate
            squares, products = (diffuse(part, neighbours, passes) for part in _outer_products(signal))
            signal = _filter_band(band, squares, products, BAND_CAUTION * noise + 1e-6)
        guide += signal
    alike = np.zeros_like(lanes)
    in_parallel(lambda span: _filter_among_alike(lanes, guide, neighbours, *span, alike), spans(len(lanes)))
    return BAND_SHARE * guide + (1 - BAND_SHARE) * alike


@kernel
def _outer_products(lanes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    squares = np.zeros_like(lanes)
    products = np.zeros_like(lanes)
    for cell in range(len(lanes)):
        for k in range(3):
            squares[cell, k] = lanes[cell, k] ** 2
            products[cell, k] = lanes[cell, k] * lanes[cell, (k + 1) % 3]
    return squares, products


@inlined
def _noise_in(
    value: tuple[float, float, float], squares: tuple[float, float, float], products: tuple[float, ...], noise: float
) -> tuple[float, float, float]:
    """`noise (C + noise I)⁻¹ value`, for the covariance `C` with this diagonal and the entries xy, yz, zx."""
    noise = np.float64(noise)
    ridge = noise + 1e-5 * (squares[0] + squares[1] + squares[2])  # outweighs single-precision rounding
    xx, yy, zz = squares[0] + ridge, squares[1] + ridge, squares[2] + ridge
    xy, yz, zx = np.float64(products[0]), np.float64(products[1]), np.float64(products[2])
    a, b, c = yy * zz - yz * yz, zz * xx - zx * zx, xx * yy - xy * xy
    ab, bc, ca = yz * zx - xy * zz, zx * xy - yz * xx, xy * yz - zx * yy
    scale = noise / (xx * a + xy * ab + zx * ca)
    x, y, z = value[0] * scale, value[1] * scale, value[2] * scale
    return a * x + ab * y + ca * z, ab * x + b * y + bc * z, ca * x + bc * y + c * z


@inlined
def _channels(lanes: np.ndarray, cell: int) -> tuple[float, float, float]:
    return lanes[cell, 0], lanes[cell, 1], lanes[cell, 2]


@kernel
def _filter_band(band: np.ndarray, squares: np.ndarray, products: np.ndarray, noise: float) -> np.ndarray:
    signal = np.zeros_like(band)
    for cell in range(len(band)):
        removed = _noise_in(_channels(band, cell), _channels(squares, cell), _channels(products, cell), noise)
        for k in range(3):
            signal[cell, k] = band[cell, k] - removed[k]
    return signal


@kernel
def _filter_among_alike(
    lanes: np.ndarray, guide: np.ndarray, neighbours: np.ndarray, first: int, last: int, filtered: np.ndarray
) -> None:
    """The mean comes from the data and the covariance from the guide, both over near cells of like colour."""
    marks = np.full(len(lanes), -1, np.int32)
    queue = np.empty(WINDOW + 3, np.uint32)
    steps = np.empty(WINDOW + 3, np.int32)
    for cell in range(first, last):
        marks[cell], queue[0], steps[0] = cell, cell, 0
        head, tail = 0, 1
        while head < tail < WINDOW:
            for k in range(3):
                other = neighbours[queue[head], k]
                queue[tail], steps[tail] = other, steps[head] + 1
                tail += marks[other] != cell
                marks[other] = cell
            head += 1
        total = dx = dy = dz = mx = my = mz = xx = yy = zz = xy = yz = zx = 0.0
        for place in range(tail):
            other = queue[place]
            x, y, z = (
                guide[other, 0] - guide[cell, 0],
                guide[other, 1] - guide[cell, 1],
                guide[other, 2] - guide[cell, 2],
            )
            # (1 − t/8)⁸ is close to exp(−t), and much quicker.
            apart = steps[place] ** 2 * (0.5 / REACH**2) + (x * x + y * y + z * z) * (0.5 / CONTRAST**2)
            weight = max(1 - apart / 8, 0.0) ** 8
            total += weight
            dx += weight * (lanes[cell, 0] - lanes[other, 0])
            dy += weight * (lanes[cell, 1] - lanes[other, 1])
            dz += weight * (lanes[cell, 2] - lanes[other, 2])
            mx, my, mz = mx + weight * x, my + weight * y, mz + weight * z
            xx, yy, zz = xx + weight * x * x, yy + weight * y * y, zz + weight * z * z
            xy, yz, zx = xy + weight * x * y, yz + weight * y * z, zx + weight * z * x
        share = 1 / total
        mx, my, mz = mx * share, my * share, mz * share
        squares = xx * share - mx * mx, yy * share - my * my, zz * share - mz * mz
        products = xy * share - mx * my, yz * share - my * mz, zx * share - mz * mx
        removed = _noise_in((dx * share, dy * share, dz * share), squares, products, WINDOW_CAUTION)
        for k in range(3):
            filtered[cell, k] = lanes[cell, k] - removed[k]
