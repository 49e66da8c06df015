"""Which loose pieces lie close enough together to be parts of one thing."""

import numpy as np

from burnish.compiled import kernel
from burnish.scan.survey import Survey, root_of

MOST_SAMPLES = 50_000  # on triangles that are wider than the gap, whose corners alone would miss a neighbour


def clusters(survey: Survey, pieces: np.ndarray, gap: float) -> np.ndarray:
    """For each triangle, one number for all pieces that come within about `gap` of each other; -1 stays -1."""
    if pieces.max() < 1:
        return pieces
    inside = pieces >= 0
    owners = np.full(len(survey.points), -1)
    owners[survey.corners[inside]] = pieces[inside, None]
    points, labels = survey.points[owners >= 0], owners[owners >= 0]
    wide = inside & (survey.sides.max(axis=1) > gap)
    if count := min(MOST_SAMPLES, int(4 * survey.areas[wide].sum() / gap**2)):
        samples = survey.samples(count, wide)
        points, labels = np.concatenate([points, samples.points]), np.concatenate([labels, pieces[samples.triangles]])
    # Pieces in touching cells are joined, and such points are one and a half cells apart on average.
    cells = ((points - points.min(axis=0)) / (gap / 1.5)).astype(np.int64) + 1
    width = int(cells.max()) + 2
    keys, first, cell_numbers = np.unique(cells @ [width**2, width, 1], return_index=True, return_inverse=True)
    roots = _joined(keys, width, labels[first], cell_numbers, labels, int(pieces.max()) + 1)
    return np.append(roots, -1)[pieces]


@kernel
def _joined(
    keys: np.ndarray, width: int, owners: np.ndarray, cells: np.ndarray, labels: np.ndarray, count: int
) -> np.ndarray:
    parents = np.arange(count)
    for point in range(len(cells)):
        parents[root_of(parents, labels[point])] = root_of(parents, owners[cells[point]])
    for row in (0, width, width * width - width, width * width, width * width + width):
        start = 0
        for cell in range(len(keys)):
            while start < len(keys) and keys[start] < keys[cell] + row - 1:
                start += 1
            other = start
            while other < len(keys) and keys[other] <= keys[cell] + row + 1:
                parents[root_of(parents, owners[cell])] = root_of(parents, owners[other])
                other += 1
    for piece in range(count):
        parents[piece] = root_of(parents, np.int64(piece))
    return parents
