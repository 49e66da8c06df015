"""Level a step that the user has painted along: inside a chart, across many, in a photograph or on vertex colours."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from burnish.progress import checked
from burnish.repairs.seams.clouds import clouds_of
from burnish.repairs.seams.line import Line
from burnish.repairs.seams.strokes import Strip, straightened, strokes_in
from burnish.repairs.seams.trace import BESIDE, FAR, stretches, trace
from burnish.scan.cells import Mask
from burnish.scan.surface import Surface

REACH = 3.0  # radii of the stroke, from the line: the gain ends about one stroke's width outside it
LEAST_REACH = 24  # cells; any narrower, and the fading itself looks like an edge


class Levelled(NamedTuple):
    surface: Surface
    traced: Mask
    is_partial: bool  # some of the paint is far from every step


def level_painted(surface: Surface, band: Mask) -> Levelled | None:
    """None if there is no step under the `band`."""
    clouds = clouds_of(surface, band)
    lines: list[Line] = []
    for stroke in strokes_in(clouds.paint):
        lines += list(_lines_in(straightened(stroke, clouds, FAR), lines))
    if not lines:
        return None
    numbers, gains, traced = [], [], []
    is_far = np.ones(len(clouds.paint.points), bool)
    for line in checked(lines):
        cloud = clouds.near(line.points, line.reach)
        own, on_line = line.gains(cloud.points, clouds.colours(cloud.numbers))
        numbers.append(cloud.numbers)
        gains.append(own)
        traced.append(cloud.numbers[on_line])
        is_far &= np.isinf(line.distances(clouds.paint.points))
    cells, which = np.unique(np.concatenate(numbers), return_inverse=True)
    sums = np.column_stack([np.bincount(which, channel) for channel in np.concatenate(gains).T])
    return Levelled(clouds.with_gains(cells, sums), clouds.mask(np.concatenate(traced)), bool(is_far.any()))


def _lines_in(strip: Strip, earlier: list[Line]) -> Iterator[Line]:
    """The stretches that have a step. Where strokes meet, an `earlier` line may have taken it."""
    _, across, radius, spacing = strip.stroke
    columns, steps, before, after = trace(strip.colours, strip.painted[:, FAR:-FAR], strip.creases(FAR))
    points = strip.points(columns)
    kept = np.abs(steps).max(axis=1) > 0
    for line in earlier:
        kept &= line.distances(points) > BESIDE * spacing
    for part in stretches(kept, 2 * BESIDE):
        parts = points[part], strip.normals[part], across[part], steps[part], before[part], after[part]
        yield Line(*parts, spacing, max(REACH * radius, LEAST_REACH * spacing))
