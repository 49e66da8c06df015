"""Close holes with triangles that continue the surface, after Liepa (2003): span, refine, and fair."""

from collections.abc import Sequence

import numpy as np

from burnish.mesh.geometry import Geometry
from burnish.mesh.rims import Rim
from burnish.progress import checkpoint
from burnish.repairs.holes.even_triangles import remeshed
from burnish.repairs.holes.span import spanned
from burnish.repairs.holes.surroundings import Surroundings
from burnish.repairs.holes.thin_plate import faired
from burnish.scan.patches import Patches


def make_patches(geometry: Geometry, rims: Sequence[Rim]) -> tuple[Patches, list[tuple[Rim, str]]]:
    """The patches that close `rims`, and the rims that stay open, each with the reason."""
    from scipy.spatial import KDTree

    around = Surroundings(geometry)
    count = len(geometry.points)
    parts = [(np.zeros((0, 3)), np.zeros((0, 3), np.int32), np.zeros(0, np.int32), np.zeros(0, np.int32))]
    left = []
    for number, rim in enumerate(rims):
        checkpoint(number / len(rims))
        outcome = _patch(around, rim)
        if isinstance(outcome, str):
            left.append((rim, outcome))
            continue
        points, faces = outcome
        size = len(rim.vertices)
        around.add(rim, faces)
        ring = KDTree(points[:size])
        numbers = np.concatenate([rim.vertices, count + np.arange(len(points) - size)])
        nearest = rim.vertices[ring.query(points[size:])[1]], rim.triangles[ring.query(points[faces].mean(axis=1))[1]]
        parts.append((points[size:], numbers[faces].astype(np.int32), *nearest))
        count += len(points) - size
    points, faces, vertices, triangles = map(np.concatenate, zip(*parts, strict=True))
    return Patches(points, faces, vertices, triangles), left


def _patch(around: Surroundings, rim: Rim) -> tuple[np.ndarray, np.ndarray] | str:
    """A patch's points, the rim's first, and its faces; or why there is no patch."""
    if not rim.is_loop or len(rim.vertices) < 3:
        return "its rim is no simple loop"
    ring = around.geometry.points[rim.vertices]
    joined = around.joined(rim)
    if (faces := spanned(ring, around.normals[rim.triangles], joined)) is None:
        return "no triangles fit its rim"
    points, fine = remeshed(ring, faces, around.edge_lengths(rim), joined)
    collar = around.collar(rim)
    problem = ""
    # A stiffer skin is the last resort, where ragged surroundings would fold a supple one.
    for tension in (0.0, 1.0, np.inf):
        patch = faired(points, fine, len(ring), collar, tension), fine
        if not (problem := around.problem_with(rim, *patch)):
            return patch
    return problem if around.problem_with(rim, ring, faces) else (ring, faces)
