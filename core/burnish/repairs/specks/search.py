"""Find isolated outliers, such as glints and dead samples."""

import numpy as np

from burnish.compiled import kernel
from burnish.noise.diffusion import as_lanes, closed_neighbours, diffuse
from burnish.scan.surface import Surface
from burnish.scan.texel_cells import chosen_in_pieces
from burnish.scan.texel_surface import TexelSurface
from burnish.solver.units import centre_of
from burnish.texture.atlas import Piece
from burnish.texture.selection import TexelMask

LARGEST_SPECK = 16  # cells: a few pixels, or the fan around a vertex
SURROUNDINGS = 48  # triangles
OVER_NOISE = 5.5  # standard deviations
OVER_SURROUNDINGS = 3.5  # times the deviation that 85% of them stay within
BACKGROUND = 2.5  # texels of blur, which leaves little of a speck
WIDER = 420  # cells; among these a dot of print has the strokes of letters, in its own colour
MOST_ALIKE = 0.012  # of them
SPECK_HALO = 14  # texels: a speck and its surroundings
FAINTEST = 0.08  # of the value range


def find_specks(surface: Surface, missing: np.ndarray, noise: float, sensitivity: float = 1.0) -> np.ndarray:
    """Small groups of known triangles that stand out from the `noise` and from the detail around them."""
    mesh = surface.geometry.mesh
    gaps = missing[mesh.triangles]
    values = surface.required_values().reshape(len(missing), -1)[mesh.triangles]
    lanes = as_lanes(np.clip(np.where(gaps[:, None], 0, (values - centre_of(surface)) / surface.value_range), -9, 9))
    neighbours = closed_neighbours(mesh.neighbours, gaps)
    specks = np.zeros(len(missing), bool)
    specks[mesh.triangles] = _specks(
        lanes, diffuse(lanes, neighbours, 40), neighbours.astype(np.int32), noise, float(sensitivity)
    )
    return specks


def find_specks_in_swatch(data: np.ndarray, known: np.ndarray, noise: float, sensitivity: float) -> np.ndarray:
    """Flags for the specks in (channels, rows, columns) texels, as `TexelSurface.read` gives them."""
    from scipy.ndimage import gaussian_filter

    data = np.where(known, data, 0).clip(-9, 9)
    cells = np.arange(known.size, dtype=np.int32).reshape(known.shape)
    smooth = gaussian_filter(data, BACKGROUND, axes=(1, 2)) / np.maximum(gaussian_filter(known * 1.0, BACKGROUND), 1e-9)
    padded = np.pad(np.where(known, cells, -1), 1, constant_values=-1)
    around = np.stack([padded[1:-1, 2:], padded[2:, 1:-1], padded[1:-1, :-2], padded[:-2, 1:-1]], axis=-1)
    neighbours = np.where((around < 0) | ~known[..., None], cells[..., None], around).reshape(-1, 4)
    values, background = (as_lanes(part.reshape(len(data), -1).T) for part in (data, smooth * known))
    specks = _specks(values, background, neighbours, noise, float(sensitivity)).reshape(known.shape) & known
    return specks & ~_in_rows(specks) if sensitivity < 2 else specks


def _in_rows(specks: np.ndarray) -> np.ndarray:
    """The dots of a dotted line: one lies halfway between its two nearest."""
    from scipy.ndimage import center_of_mass, label
    from scipy.spatial import KDTree

    labels, count = label(specks, np.ones((3, 3)))
    dotted = np.zeros(count + 1, bool)
    if count > 2:
        centres = np.array(center_of_mass(specks, labels, np.arange(1, count + 1)))
        distances, nearest = KDTree(centres).query(centres, 3)
        halfway = np.linalg.norm(centres[nearest[:, 1:]].mean(axis=1) - centres, axis=1) < 0.15 * distances[:, 1]
        dotted[nearest[halfway] + 1] = True
    return dotted[labels]


@kernel
def _apart(values: np.ndarray, cell: int, colours: np.ndarray, colour: int) -> float:
    largest = 0.0
    for channel in range(3):
        largest = max(largest, abs(values[cell, channel] - colours[colour, channel]))
    return largest


@kernel
def _specks(
    values: np.ndarray, smooth: np.ndarray, neighbours: np.ndarray, noise: float, sensitivity: float
) -> np.ndarray:
    least = max(OVER_NOISE * noise / sensitivity**0.25, FAINTEST / sensitivity)
    specks = np.zeros(len(values), np.bool_)
    marks = np.full(len(values), -1, np.int32)
    queue = np.empty(LARGEST_SPECK + SURROUNDINGS + 3, np.int32)
    for seed in range(len(values)):
        height = _apart(values, seed, smooth, seed)
        if height < 0.6 * least or specks[seed]:
            continue
        # First the group that is nearer to the seed's colour than to the background, then what surrounds it.
        marks[seed], queue[0], tail, size = seed, seed, 1, 0
        for limit in (LARGEST_SPECK + 1, LARGEST_SPECK + SURROUNDINGS):
            head = 0
            while head < tail < limit and size <= LARGEST_SPECK:
                for other in neighbours[queue[head]]:
                    if marks[other] != seed and (
                        size > 0 or _apart(values, other, values, seed) < _apart(values, other, smooth, seed)
                    ):
                        marks[other], queue[tail] = seed, other
                        tail += 1
                head += 1
            size = size or tail
        if size <= LARGEST_SPECK and tail >= 3 * size + 3 and _stands_out(values, seed, queue[size:tail], least):
            for place in range(size):
                specks[queue[place]] = True
    return specks & ~_among_print(values, smooth, neighbours, specks, MOST_ALIKE * sensitivity**2)


@kernel
def _among_print(
    values: np.ndarray, smooth: np.ndarray, neighbours: np.ndarray, specks: np.ndarray, most: float
) -> np.ndarray:
    """Whether larger marks near a speck stand out in the same direction as it does."""
    printed = np.zeros(len(values), np.bool_)
    marks = np.full(len(values), -1, np.int32)
    queue = np.empty(WIDER + 4, np.int32)
    for seed in range(len(specks)):
        if not specks[seed]:
            continue
        marks[seed], queue[0], head, tail, alike = seed, seed, 0, 1, 0
        height = _apart(values, seed, smooth, seed)
        while head < tail < WIDER:
            for other in neighbours[queue[head]]:
                if marks[other] != seed:
                    marks[other], queue[tail] = seed, other
                    tail += 1
                    is_mark = not specks[other] and _apart(values, other, smooth, other) > 0.5 * height
                    alike += is_mark and _apart(values, other, values, seed) < _apart(values, other, smooth, seed)
            head += 1
        printed[seed] = alike > most * tail
    return printed


@kernel
def _stands_out(values: np.ndarray, seed: int, around: np.ndarray, least: float) -> bool:
    usual = np.zeros((1, 3), np.float32)
    sorted_values = np.empty(len(around))
    for channel in range(3):
        for place, cell in enumerate(around):
            sorted_values[place] = values[cell, channel]
        sorted_values.sort()
        usual[0, channel] = sorted_values[len(around) // 2]
    height = _apart(values, seed, usual, 0)
    lively = 0
    for cell in around:
        lively += _apart(values, cell, usual, 0) > height / OVER_SURROUNDINGS
    return height > least and lively <= 0.15 * len(around)


def find_texel_specks(surface: TexelSurface, missing: TexelMask, noise: float, sensitivity: float) -> TexelMask:
    def specks(piece: Piece) -> np.ndarray:
        texels = piece.swatch.texels
        return piece.own & find_specks_in_swatch(
            surface.read(surface.texels, texels), (texels >= 0) & ~missing[texels], noise, sensitivity
        )

    return chosen_in_pieces(surface.atlas, surface.atlas.coverage.tiles, SPECK_HALO, specks)
