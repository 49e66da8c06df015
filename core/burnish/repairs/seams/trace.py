"""Find the step under a stroke: the one line along it across which the colours jump by much the same all the way.

Edges that the stroke crosses or brushes jump by something else, or not for long, and so they stay.
"""

from collections.abc import Callable, Iterator

import numpy as np

from burnish.progress import checkpoint

BESIDE = 2  # texels from the line at which its two sides are read, past the blur of a photograph's edge
ALONG = 81  # texels over which the median jump is the step's; it may change more slowly, as vignetting makes it
FAR = 24  # texels on each side over which a step must last
APART = (0.5, 0.62)  # the share of pairs of texels there that must show it; chance alone gives less than half
CANDIDATES = 160  # jumps that are tried as the step
QUIET = 0.1  # a jump in the logarithms that grain alone makes. Only a step that leaves about this little counts
SWERVE = 0.04  # what moving one texel sideways costs, where a texel of perfect fit earns up to 2


def step_slopes(colours: np.ndarray, band: np.ndarray) -> np.ndarray:
    """(2, channels, rows, columns): the differences to the next row and column that the steps in `band` cause."""
    from scipy.ndimage import gaussian_filter, map_coordinates
    from scipy.spatial import KDTree

    slopes = np.zeros((2, *colours.shape), colours.dtype)
    cells = np.argwhere(band)
    softened = gaussian_filter(colours, (0, 0.5, 0.5))

    def read(places: np.ndarray) -> np.ndarray:
        return np.stack(
            [map_coordinates(plane, np.moveaxis(places, -1, 0), order=1, mode="nearest") for plane in softened], -1
        )

    for centres, width in _centre_lines(band):
        checkpoint()
        normals = _normals(centres)
        places = centres[:, None] + np.arange(-width, width + 1)[:, None] * normals[:, None]
        jumps = read(places + BESIDE * normals[:, None]) - read(places - BESIDE * normals[:, None])
        near = read(places + 0.5 * normals[:, None]) - read(places - 0.5 * normals[:, None])
        painted = map_coordinates(band, np.moveaxis(places, -1, 0), order=0, mode="nearest")
        path, steps = _trace(jumps * painted[..., None], near)
        line = places[np.arange(len(path)), path]
        steps *= _lasting(read, line, normals, steps)[:, None]
        nearest = KDTree(line).query(cells, distance_upper_bound=BESIDE + 3)[1]
        own = cells[nearest < len(line)]
        nearest = nearest[nearest < len(line)]
        across = ((own - line[nearest]) * normals[nearest]).sum(axis=1)
        step = steps[nearest]
        normal = normals[nearest]
        # Right on the line, a texel's own colour says how far across the step it is.
        foot = own - across[:, None] * normal
        before, after = read(foot - BESIDE * normal), read(foot + BESIDE * normal)
        jump = after - before
        size = (step**2).sum(axis=1) + 1e-12
        seen = ((colours[:, *own.T].T - before) * jump).sum(axis=1) / ((jump**2).sum(axis=1) + 1e-12)
        is_plain = (np.abs(across) < BESIDE) & (((jump - step) ** 2).sum(axis=1) < 0.5 * size)
        shares = np.full(band.shape, np.nan, colours.dtype)
        heights = np.zeros_like(colours)
        shares[*own.T], heights[:, *own.T] = np.where(is_plain, seen, across + 0.5).clip(0, 1), step.T
        for axis in (0, 1):
            slopes[axis] += heights * np.nan_to_num(np.diff(shares, axis=axis, append=np.nan))
    return slopes


def _lasting(
    read: Callable[[np.ndarray], np.ndarray], line: np.ndarray, normals: np.ndarray, steps: np.ndarray
) -> np.ndarray:
    """From 0 to 1: whether the jump still stands further out. That of a stripe or of grain does not."""
    from scipy.ndimage import gaussian_filter1d

    offsets = np.arange(BESIDE, FAR, 2)[:, None, None] * normals
    shares = ((read(line + offsets) - read(line - offsets)) * steps).sum(axis=2) / ((steps**2).sum(axis=1) + 1e-12)
    is_apart = gaussian_filter1d((shares > 0.4).mean(axis=0), ALONG, mode="mirror")
    return np.clip((is_apart - APART[0]) / (APART[1] - APART[0]), 0, 1)


def _trace(jumps: np.ndarray, near: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The step's place across each row of the straightened stroke, and its height there."""
    from scipy.ndimage import gaussian_filter1d, median_filter

    def explained(step: np.ndarray) -> np.ndarray:
        size = np.linalg.norm(step, axis=-1, keepdims=True) + 1e-9
        before, after = (QUIET + np.linalg.norm(left, axis=2) for left in (jumps, jumps - step[..., None, :]))
        fit = np.maximum(1 / after - 1 / before, 0) * QUIET
        # Jumps read from afar are level for some texels; the slope itself says where among them the step is.
        return fit * (1 + np.clip((near * step[..., None, :]).sum(axis=2) / size**2, 0, 1))

    pool = jumps.reshape(-1, jumps.shape[2])
    chances = np.minimum(np.linalg.norm(pool, axis=1), 0.3, dtype=float) + 1e-12
    tried = np.random.default_rng(0).choice(pool, CANDIDATES, p=chances / chances.sum())
    steps = max(tried, key=lambda step: explained(step).max(axis=1).sum())
    for _ in range(2):
        path = _best_path(explained(steps), SWERVE)
        on_path = jumps[np.arange(len(path)), path]
        steps = gaussian_filter1d(median_filter(on_path, (min(ALONG, len(path)), 1), mode="mirror"), ALONG / 8, axis=0)
    return path, steps


def _best_path(rewards: np.ndarray, swerve: float) -> np.ndarray:
    moves = np.arange(-3, 4)[:, None]
    columns = np.arange(rewards.shape[1])
    sources = (columns + moves).clip(0, columns[-1])
    total = rewards[0]
    came_from = []
    for row in rewards[1:]:
        options = total[sources] - swerve * moves**2
        came_from.append(sources[options.argmax(axis=0), columns])
        total = options.max(axis=0) + row
    path = [int(total.argmax())]
    for earlier in reversed(came_from):
        path.append(earlier[path[-1]])
    return np.array(path[::-1])


def _normals(centres: np.ndarray) -> np.ndarray:
    tangents = np.gradient(centres, axis=0)
    return tangents[:, ::-1] * (1, -1) / np.maximum(np.linalg.norm(tangents, axis=1, keepdims=True), 1e-9)


def _centre_lines(band: np.ndarray) -> Iterator[tuple[np.ndarray, int]]:
    """Points about a texel apart along each stroke, with half its width. A loop or a fork gives several lines."""
    from scipy.ndimage import distance_transform_edt, find_objects, gaussian_filter1d, label
    from scipy.spatial import KDTree

    depths = distance_transform_edt(band)
    left = band & ~band.all()
    while left.any():
        labels, _ = label(left)
        for number, box in enumerate(find_objects(labels), 1):
            cells = np.argwhere(labels[box] == number) + np.array([part.start for part in box])
            course = _longest_course(cells, depths[*cells.T])
            width = float(np.median(depths[*course.T]))
            course = course[depths[*course.T] >= 0.8 * width]  # its ends run into the stroke's corners
            if len(course) < max(width, 8):
                left[*cells.T] = False
                continue
            reach = int(1.3 * width) + 2
            padded = np.pad(1.0 * course, ((4 * reach, 4 * reach), (0, 0)), "reflect", reflect_type="odd")
            centres = gaussian_filter1d(padded, reach, axis=0)[3 * reach : -3 * reach]
            left[*cells[KDTree(centres).query(cells)[0] <= reach + 1].T] = left[*course.T] = False
            yield centres, reach


def _longest_course(cells: np.ndarray, depths: np.ndarray) -> np.ndarray:
    """The path between the two cells that are farthest apart, keeping to the deep ones."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    rows, columns = (cells - cells.min(axis=0)).T
    numbers = np.full((rows.max() + 2, columns.max() + 2), -1, np.int32)
    numbers[rows, columns] = np.arange(len(cells))
    others = np.array([numbers[rows + down, columns + right] for down, right in ((0, 1), (1, 0), (1, 1), (1, -1))])
    ways, starts = np.nonzero(others >= 0)
    ends = others[ways, starts]
    lengths = np.where(ways < 2, 1, np.sqrt(2))
    shape = (len(cells),) * 2
    plain, deep = (
        csr_array((cost, (starts.astype(np.int32), ends)), shape)
        for cost in (lengths, lengths / (depths[starts] * depths[ends]))
    )
    first = int(dijkstra(plain, False, 0).argmax())
    course = [int(dijkstra(plain, False, first).argmax())]
    previous = dijkstra(deep, False, first, True)[1]
    while course[-1] != first:
        course.append(previous[course[-1]])
    return cells[course]
