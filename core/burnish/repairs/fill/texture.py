"""Fill one flat hole with texture: TGV gives the form, and blocks copied from the known surface give the detail.

Blocks are matched from coarse to fine (Wexler et al. 2007), on colour and on how rough it is (Newson et al. 2014).
"""

import numpy as np

from burnish.lanes import SIDE, WIDTH
from burnish.pictures.colour import opponent_basis
from burnish.progress import checkpoint
from burnish.repairs.fill.calm import WIDE, calmed
from burnish.repairs.fill.matches import Level, best_shifts, blend_seams, improve, vote
from burnish.repairs.fill.smooth import anchored, smooth_fill
from burnish.texture.pyramids import blended, doubled, halved, shares

COARSEST_RADIUS = 3.5  # cells; then a block reaches from the rim to the middle of the hole
FEWEST_SOURCES = 60  # blocks; a level with fewer has nothing to choose from
ROUNDS = (3, 5, 8)  # of matching and blending: on the finest level, the next, and all others
HOLE_WEIGHT = 0.15  # of a guessed cell in a comparison, against a known one
ROUGHNESS_WEIGHT = 7.0  # without it, smooth blocks match best and the fill is a blur
FORM_ALPHAS = np.array([0.05, 0.03])  # with the data fixed, only their ratio matters
FORM_REACH = 8.0  # cells; what is larger comes from the form
GOOD_MATCH = 0.5  # a block's cost over its contrast, at which it has half the say in the form
BLEND_SHARE = 0.4  # of a plain blend in the form, which tempers TGV where it overshoots
# Two colours this far apart, in usual misfits of a block, are different things, which no blend would join.
EDGE = 10.0
LEAST_EDGE = 0.15  # a share of the value range; it lets a smooth gradient be blended however well it fits
RIM_LEAD = 2.0  # in votes, for each cell nearer the rim; without it flat blocks, which fit best, cut off every line
NARROW = 2.5  # cells of radius; across such a crack a plain blend is as good a form as TGV
DEEP = 24  # cells from the rim, beyond which a finer level keeps the matches of the coarser one
BORDER = SIDE  # empty cells around a swatch, so that every block that overlaps the hole fits


def texture_fill(
    data: np.ndarray, inside: np.ndarray, missing: np.ndarray, copyable: np.ndarray, attempt: int = 0
) -> np.ndarray | None:
    """Fill (channels, rows, columns) `data` with copied texture. None if the `copyable` cells hold no whole block.

    The search favours some directions, so the canvas is turned by what it shows: how its chart lies then plays no part.
    """
    weights = np.where(inside & ~missing, data.sum(axis=0, dtype=np.float64), 0)
    down, across = (
        float((sums * np.linspace(-1, 1, len(sums))).sum()) for sums in (weights.sum(axis=1), weights.sum(axis=0))
    )
    mirror = ..., slice(None, None, -1 if down < 0 else 1), slice(None, None, -1 if across < 0 else 1)
    axes = (-1, -2) if abs(down) < abs(across) else (-1, -1)
    data, inside, missing, copyable = (
        np.ascontiguousarray(part[mirror].swapaxes(*axes)) for part in (data, inside, missing, copyable)
    )
    filled = _fill(data, inside, missing, copyable, attempt)
    return None if filled is None else filled.swapaxes(*axes)[mirror]


def _fill(
    data: np.ndarray, inside: np.ndarray, missing: np.ndarray, copyable: np.ndarray, attempt: int
) -> np.ndarray | None:
    from scipy.ndimage import distance_transform_edt, uniform_filter

    basis = opponent_basis(len(data)).astype(np.float32)
    inside, missing, copyable = (np.pad(flags, BORDER) for flags in (inside, missing, copyable))
    known = inside & ~missing
    planes = np.zeros((WIDTH, *inside.shape), np.float32)
    planes[: len(data), BORDER:-BORDER, BORDER:-BORDER] = np.einsum("ij,jyx->iyx", basis, data)
    planes *= known
    planes[3] = ROUGHNESS_WEIGHT * _roughness(planes[0], known)
    box = _box_around(missing, BORDER)
    depths = distance_transform_edt(~known[box]) * missing[box]
    radius = float(depths.max(initial=1))
    checkpoint()
    form = planes.copy()
    form[:, *box] = _form(planes[:, *box], inside[box], missing[box], radius)
    checkpoint()
    levels = _levels(form, inside, missing, copyable, radius)
    if not levels:
        return None
    if attempt:
        levels = [_thinned(level, max(radius, 2 * SIDE) / 2**depth, attempt) for depth, level in enumerate(levels)]
    level = levels[0]
    matches, costs, searched = _match(levels, attempt)
    shifts = best_shifts(level, matches, costs)
    checkpoint()
    contrast = np.zeros(inside.shape, np.float32)
    luma = level.picture[box][..., 0]
    contrast[box] = uniform_filter(luma**2, SIDE) - uniform_filter(luma, SIDE) ** 2
    # Where blocks fit the rim well, as on brickwork, they know the form better than the model does.
    centres = searched + SIDE // 2 * (inside.shape[1] + 1)
    on_rim = np.zeros((2, *inside.shape), np.float32)
    seen = uniform_filter(known.astype(np.float32), SIDE).ravel()[centres] ** 2 + 1e-4
    on_rim.reshape(2, -1)[:, centres] = costs[searched] / SIDE**2 * seen, contrast.ravel()[centres] * seen
    cost, contrast = uniform_filter(on_rim[:, *box], 4 * int(radius) + 1, axes=(1, 2), mode="constant")
    trust = 1 / (1 + (cost / (GOOD_MATCH * np.maximum(contrast, 0) + 1e-20)) ** 2)
    form = np.ascontiguousarray(form.transpose(1, 2, 0))
    edge = max(EDGE * float(np.sqrt(np.median(costs[searched])) / SIDE), LEAST_EDGE)
    apart = level.picture[box] - form[box]
    far = ((apart[..., :3] ** 2).sum(axis=2) / (edge / 2) ** 2) ** 2  # where the form lies between two such things
    form[box] += (1 - (1 - trust) / (1 + far))[..., None] * apart
    pull = FORM_REACH**-2
    checkpoint()
    values = blend_seams(level.picture, shifts, missing.ravel(), inside.ravel(), form.reshape(-1, WIDTH), pull, edge)
    values = values.reshape(*inside.shape, WIDTH)
    if radius > WIDE:
        own = np.moveaxis(values[box][..., :3], 2, 0)
        own[:] = calmed(own, inside[box], depths)
    values = values[BORDER:-BORDER, BORDER:-BORDER, : len(data)]
    return np.einsum("ji,yxj->iyx", basis, values)


def _box_around(flags: np.ndarray, margin: int) -> tuple[slice, slice]:
    rows, columns = (np.flatnonzero(flags.any(axis=axis)) for axis in (1, 0))
    return slice(max(rows[0] - margin, 0), rows[-1] + 1 + margin), slice(
        max(columns[0] - margin, 0), columns[-1] + 1 + margin
    )


def _roughness(luma: np.ndarray, known: np.ndarray) -> np.ndarray:
    from scipy.ndimage import uniform_filter

    sums = np.zeros((2, *luma.shape), np.float32)
    for here, there in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
        both = known[here] & known[there]
        sums[0][here] += np.abs(luma[here] - luma[there]) * both
        sums[1][here] += both
    steps, counts = uniform_filter(sums, 5, axes=(1, 2))
    return known * steps / np.maximum(counts, 1e-3)


def _form(planes: np.ndarray, inside: np.ndarray, missing: np.ndarray, radius: float) -> np.ndarray:
    """TGV on a coarser grid, where it continues edges and gradients but not the grain on the rim."""
    if radius <= NARROW:
        return blended(planes, inside & ~missing)
    (planes, missing), known = anchored(planes, inside, missing), inside & ~missing
    coarse = planes
    weights = inside & ~missing
    region = inside
    shapes = list[tuple[int, ...]]()
    while radius / 2 ** len(shapes) > 5 and len(shapes) < 2:
        shapes.append(weights.shape)
        coarse, weights = halved(coarse, weights)
        region = shares(region) > 0
    filled = smooth_fill(coarse[:3], region, region & (weights == 0), "tgv", FORM_ALPHAS, True, 2e-3, rough=True).values
    filled = blended(filled, region)
    for shape in reversed(shapes):
        filled = doubled(filled, shape)
    form = blended(planes, known)
    form[:3] = np.where(known, planes[:3], BLEND_SHARE * form[:3] + (1 - BLEND_SHARE) * filled)
    return form


def _blocks(flags: np.ndarray, combine: np.ufunc) -> np.ndarray:
    """For each block, `combine` over its cells; false for those that do not fit."""
    combined = flags
    for step in (1, 2, 4):
        combined = combine(combined[step:], combined[:-step])
        combined = combine(combined[:, step:], combined[:, :-step])
    blocks = np.zeros_like(flags)
    blocks[: combined.shape[0], : combined.shape[1]] = combined
    return blocks.ravel()


def _levels(
    planes: np.ndarray, inside: np.ndarray, missing: np.ndarray, copyable: np.ndarray, radius: float
) -> list[Level]:
    """The levels of the pyramid, finest first."""
    levels: list[Level] = []
    while not levels or radius / 2 ** (len(levels) - 1) > COARSEST_RADIUS:
        usable = _blocks(copyable, np.logical_and)
        if np.count_nonzero(usable) < (FEWEST_SOURCES if levels else 1):
            break
        weights = np.repeat((inside * np.where(missing, HOLE_WEIGHT, 1))[..., None].astype(np.float32), WIDTH, axis=2)
        picture = np.ascontiguousarray(planes.transpose(1, 2, 0), np.float32)
        levels.append(
            Level(
                picture,
                weights,
                missing,
                usable,
                np.flatnonzero(usable),
                np.flatnonzero(_blocks(missing, np.logical_or)),
            )
        )
        planes = halved(planes, inside)[0]
        inside = shares(inside) > 0
        missing = shares(missing) > 0
        copyable = shares(copyable) == 1
    return levels


def _thinned(level: Level, side: float, attempt: int) -> Level:
    """The level without a random half of its source squares of this `side`.

    With the same sources, another try would end the same.
    """
    rows, columns = (
        ((part + SIDE // 2) / side).astype(int) for part in np.divmod(level.sources, level.picture.shape[1])
    )
    sources = level.sources[np.random.default_rng(attempt).random((61, 61))[rows % 61, columns % 61] < 0.5]
    usable = np.zeros_like(level.usable)
    usable[sources] = True
    return level._replace(usable=usable, sources=sources) if len(sources) >= FEWEST_SOURCES else level


def _depths(level: Level) -> np.ndarray:
    """Of each target, in the hole."""
    from scipy.ndimage import distance_transform_edt, uniform_filter

    depths = np.zeros(level.missing.shape)
    box = _box_around(level.missing, SIDE)
    depths[box] = uniform_filter(distance_transform_edt(level.missing[box]), SIDE)
    return depths.ravel()[level.targets + SIDE // 2 * (level.picture.shape[1] + 1)]


def _match(levels: list[Level], attempt: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """On the finest level: the matches, their costs, and the targets that were searched for."""
    matches = np.zeros(0, np.int64)
    coarse_width = 0
    for depth, level in reversed(list(enumerate(levels))):
        width = level.picture.shape[1]
        coarse = matches
        matches = np.full(len(level.usable), -1)
        costs = np.zeros(len(level.usable), np.float32)
        if coarse_width:
            # A finer block takes the shift of the coarser one with the same centre.
            rows, columns = (np.maximum(part - SIDE // 2, 0) // 2 for part in np.divmod(level.targets, width))
            source_rows, source_columns = np.divmod(coarse[rows * coarse_width + columns], coarse_width)
            matches[level.targets] = level.targets + 2 * ((source_rows - rows) * width + source_columns - columns)
            found = (source_rows >= 0) & level.usable[matches[level.targets].clip(0, len(matches) - 1)]
            improve(level, matches, costs, 0, attempt, 0)
            vote(level, matches, np.where(found, 1, 1e-3).astype(np.float32))
        depths = _depths(level)
        if coarse_width:
            near = depths <= DEEP
            level, depths = level._replace(targets=level.targets[near]), depths[near]
        nearness = RIM_LEAD ** -np.minimum(depths, 30)  # so that what meets the rim grows inwards
        for turn in range(ROUNDS[min(depth, 2)] if coarse_width else ROUNDS[2]):
            checkpoint()
            improve(
                level,
                matches,
                costs,
                2 if coarse_width else 4,
                1000 * attempt + 10 * turn + depth,
                8 if coarse_width else 32,
            )
            own = costs[level.targets]
            vote(level, matches, (nearness / (1 + own / (np.median(own) + 1e-20))).astype(np.float32))
        coarse_width = width
    return matches, costs, level.targets
