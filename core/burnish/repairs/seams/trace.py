"""Find the step under a stroke: the one line along it across which the colours jump by much the same all the way.

Edges that the stroke crosses or brushes jump by something else, or not for long, and so they stay.
"""

from typing import NamedTuple

import numpy as np

from burnish.compiled import kernel
from burnish.repairs.seams.steps import plausibility

BESIDE = 2  # cells from the line at which its two sides are read, past the blur of a photograph's edge
# They are read further out too. A stripe's jump is gone there, and that on the flank of a stronger edge has grown.
OFFSETS = (BESIDE, 4, 8)
SAY = np.array([0.5, 0.3, 0.2])  # that each has
FAR = 24  # cells on each side over which a step must last
SHOWN = 0.4  # of a step: a jump of this much shows it
APART = 0.56  # the share of pairs of cells there that must show it; chance alone gives less than half
ALONG = 81  # cells over which the median jump is the step's; it may change more slowly, as vignetting makes it
CANDIDATES = 100  # jumps that are tried as the step
TRIED_ROWS = 100
FINALISTS = 4  # of them, for which a line is traced
QUIET = 0.035  # a jump in the logarithms that grain alone makes
LOOSE = 0.1  # of a step: what it varies by from cell to cell
SWERVE = 0.2  # what moving one cell sideways costs, in the units of the fit
MOST_SWERVE = 6  # cells for each row; a seam follows the zigzag of the triangles
# Set on random strokes over eight scans, with and without a step laid under them.
LEAST_FIT = 0.3  # times the share that lasts; the best line through mere detail has less
DOUBT = 0.15  # counts as that many full windows without any fit, since a short line fits by chance
GROWTH, SHADING = 0.5, 0.25  # a jump has grown if it exceeds the step by this share, and by more than shading does
MOST_GROWN = 0.5  # of the pairs of cells; with more, the line is only the flank of a stronger edge
LEAST_SHARE = 0.5  # of a stroke that must have a step, since it was painted along one


class Trace(NamedTuple):
    """One entry for each row of a strip. Colours and steps are logarithms."""

    columns: np.ndarray
    steps: np.ndarray  # zero where there is none
    before: np.ndarray  # the colours `BESIDE` the line
    after: np.ndarray


def trace(colours: np.ndarray, painted: np.ndarray, creases: np.ndarray) -> Trace:
    """`colours` are (rows, columns, channels) along a stroke, with `FAR` more columns on each side than the flags."""
    from scipy.ndimage import gaussian_filter, gaussian_filter1d, median_filter

    softened = gaussian_filter(colours.astype(np.float32), (0.5, 0.5, 0))
    rows, width = np.arange(len(colours)), colours.shape[1]
    jumps = np.stack(
        [softened[:, FAR + k : width - FAR + k] - softened[:, FAR - k : width - FAR - k] for k in (*OFFSETS, 1)], axis=2
    )
    jumps *= painted[..., None, None]

    def traced(steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        fits = _fits(jumps, np.broadcast_to(steps, (len(rows), jumps.shape[3])).astype(np.float32), SAY, QUIET, LOOSE)
        path = _best_path(fits, SWERVE, MOST_SWERVE)
        return path, fits[rows, path]

    path, fits = max(map(traced, _likely_steps(jumps)), key=lambda found: found[1].sum())
    for _ in range(2):
        steps = median_filter(jumps[rows, path, 0], (min(ALONG, len(rows)), 1), mode="mirror")
        steps = gaussian_filter1d(steps, ALONG / 8, axis=0)
        path, fits = traced(steps)
    on_crease = creases[rows, path]
    path += FAR
    offsets = np.arange(BESIDE, FAR, 2)[:, None]
    before, after = (softened[rows, path + side * offsets] for side in (-1, 1))
    is_step = _is_step(after - before, steps, fits, np.asarray(painted.any(axis=1)), on_crease) & ~_leaps(
        softened, path, steps
    )
    return Trace(path, steps * is_step[:, None], before[0], after[0])


def stretches(flags: np.ndarray, shortest: int) -> list[slice]:
    """The runs of true `flags`."""
    ends = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return [slice(start, end) for start, end in ends.tolist() if end - start >= shortest]


def _likely_steps(jumps: np.ndarray) -> np.ndarray:
    some = np.ascontiguousarray(jumps[:: len(jumps) // TRIED_ROWS + 1])
    near, further = (some[:, :, k].reshape(-1, some.shape[3]) for k in (0, 1))
    chances = np.clip((near * further).mean(axis=1, dtype=float) * plausibility(near), 1e-12, 0.5)
    tried = np.random.default_rng(0).choice(near, CANDIDATES, p=chances / chances.sum())
    scores = np.array(
        [_fits(some, np.tile(step, (len(some), 1)), SAY, QUIET, LOOSE).max(axis=1).sum() for step in tried]
    )
    finalists = []
    for _ in range(FINALISTS):
        finalists.append(best := tried[scores.argmax()])
        scores[np.linalg.norm(tried - best, axis=1) <= 0.3 * np.linalg.norm(best)] = -np.inf
    return np.array(finalists)


def _is_step(
    jumps: np.ndarray, steps: np.ndarray, fits: np.ndarray, painted: np.ndarray, on_crease: np.ndarray
) -> np.ndarray:
    """Where the line is a step in exposure. `jumps` are read further and further out, (offsets, rows, channels)."""
    from scipy.ndimage import gaussian_filter1d

    def usually(values: np.ndarray, doubt: float = 1e-9) -> np.ndarray:
        sums, counts = (
            gaussian_filter1d(1.0 * part, ALONG / 2, mode="constant") for part in (values * painted, painted)
        )
        return sums / (counts + doubt)

    sizes = np.sqrt((steps**2).mean(axis=1)) + 1e-6
    shares = (jumps * steps).mean(axis=2) / sizes**2
    lasting = usually((shares > SHOWN).mean(axis=0))
    grows = usually(((shares - 1) * sizes > np.maximum(GROWTH * sizes, SHADING)).mean(axis=0)) > MOST_GROWN
    is_exposure = (usually(plausibility(steps)) > 0.5) & (usually(on_crease) < 0.5)
    found = painted & ~grows & is_exposure & (lasting > APART) & (lasting * usually(fits, DOUBT) > LEAST_FIT)
    kept = np.zeros(len(found), bool)
    for part in stretches(found, min(ALONG, painted.sum()) // 2):
        kept[part] = True
    return kept & (kept.sum() >= LEAST_SHARE * painted.sum())


def _leaps(colours: np.ndarray, path: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Where the line runs sideways from one edge to another. A gain that jumped there would make a new one."""
    rows, moves = np.arange(len(path)), np.gradient(path)
    above, below = (colours[(rows + side).clip(0, rows[-1]), path] for side in (-BESIDE, BESIDE))
    shown = np.sign(moves) * ((above - below) * steps).sum(axis=1)
    return (np.abs(moves) > BESIDE) & (shown < SHOWN * (steps**2).sum(axis=1))


@kernel
def _fits(jumps: np.ndarray, steps: np.ndarray, say: np.ndarray, quiet: float, loose: float) -> np.ndarray:
    """For each cell, the logarithm of how much smaller its jumps are once its row's step is taken out."""
    rows, columns, offsets, channels = jumps.shape
    fits = np.zeros((rows, columns), np.float32)
    for row in range(rows):
        size = 1e-12
        for k in range(channels):
            size += steps[row, k] ** 2
        floor = quiet + loose * np.sqrt(size / channels)
        for column in range(columns):
            fit = 0.0
            for offset in range(offsets - 1):
                whole = left = 0.0
                for k in range(channels):
                    whole += jumps[row, column, offset, k] ** 2
                    left += (jumps[row, column, offset, k] - steps[row, k]) ** 2
                ratio = (floor + np.sqrt(whole / channels)) / (floor + np.sqrt(left / channels))
                fit += say[offset] * np.log(ratio)
            # Jumps read from afar are level for some cells; the nearest says where among them the step is.
            sharpness = 0.0
            for k in range(channels):
                sharpness += jumps[row, column, offsets - 1, k] * steps[row, k] / size
            fits[row, column] = max(fit, 0.0) * min(max(sharpness, 0.0), 1.0)
    return fits


@kernel
def _best_path(rewards: np.ndarray, swerve: float, most: int) -> np.ndarray:
    rows, columns = rewards.shape
    totals = np.zeros((rows + 1, columns))
    sources = np.zeros((rows, columns), np.int64)
    for row in range(rows):
        for column in range(columns):
            best = -np.inf
            for source in range(max(column - most, 0), min(column + most + 1, columns)):
                total = totals[row, source] - swerve * abs(source - column) ** 1.5
                if total > best:
                    best, sources[row, column] = total, source
            totals[row + 1, column] = best + rewards[row, column]
    path = np.full(rows, totals[rows].argmax())
    for row in range(rows - 1, 0, -1):
        path[row - 1] = sources[row, path[row]]
    return path
