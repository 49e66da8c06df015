"""A few bad records do not spoil a scan. Their triangles are collapsed, so that all others keep their numbers."""

from dataclasses import replace

import numpy as np

from burnish.formats.reading.text import FEW
from burnish.mesh.geometry import LARGEST_NUMBER
from burnish.mesh.source import Source
from burnish.words import counted


def with_few_strays(corners: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The corners with the indices that are out of range set to zero, if those are few; and which they were."""
    stray = (corners < 0) | (corners >= count)
    return (np.where(stray, 0, corners), stray) if 0 < 3 * stray.sum() <= FEW * corners.size else (corners, stray)


def without_faces(triangles: np.ndarray, strays: np.ndarray) -> tuple[np.ndarray, tuple[str, ...]]:
    """Drop the faces that have a stray corner. `strays` flags the corners."""
    if not (bad := np.asarray(strays.any(axis=1))).any():
        return triangles, ()
    note = f"Left alone: {counted(bad.sum(), 'triangle')} naming a vertex that is not there."
    return np.where(bad[:, None], triangles.max(axis=1, keepdims=True), triangles), (note,)


def salvaged(source: Source) -> Source:
    points, triangles = source.points, source.triangles
    if not (points.size and triangles.size) or triangles.dtype.kind not in "iu":
        return source
    if not 0 <= triangles.min() <= triangles.max() < len(points):
        triangles, stray = with_few_strays(triangles, len(points))
        if triangles is source.triangles:
            return source
        triangles, notes = without_faces(triangles, stray)
        source = replace(source, triangles=triangles, notes=source.notes + notes)
    if -LARGEST_NUMBER < float(points.min()) <= float(points.max()) < LARGEST_NUMBER:
        return source
    lost = ~(np.abs(points.astype(np.float64)).max(axis=1) < LARGEST_NUMBER)
    if lost.sum() > FEW * len(points):
        return source
    touching = lost[triangles].max(axis=1)
    stand_in = int(lost.argmin())
    note = (
        f"Left alone: {counted(touching.sum(), 'triangle')} at a vertex without a place, "
        f"such as number {lost.argmax()}."
    )
    points, triangles = (
        np.where(lost[:, None], points[stand_in], points),
        np.where(touching[:, None], stand_in, triangles),
    )
    return replace(source, points=points, triangles=triangles, notes=(*source.notes, note))
