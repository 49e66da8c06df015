"""Move the vertices so that the triangles get given normals.

It minimises `Σ anchor |x − home|²` plus, over each side `e` of each triangle, `(n·e)² + stiffness |e − r|²`, where
`r` is that side in a reference shape, flattened into the plane of `n`. The last term resists folding.
"""

from typing import NamedTuple

import numpy as np

from burnish.compiled import kernel


class Freedom(NamedTuple):
    """How each vertex may move: along its direction, which may be zero, and anywhere if it slides."""

    directions: np.ndarray
    slides: np.ndarray


def fitted(
    faces: np.ndarray,
    start: np.ndarray,
    normals: np.ndarray,
    home: np.ndarray,
    anchors: np.ndarray,
    reference: np.ndarray,
    stiffness: np.ndarray,
    freedom: Freedom,
    steps: int,
) -> np.ndarray:
    """By conjugate gradients from `start`. `anchors` has a number for each vertex, `stiffness` for each triangle."""
    points = start.copy()
    residual = anchors[:, None] * (home - start)
    _add_forces(faces, normals, -stiffness, -np.ones(len(faces)), start, residual)
    _add_forces(faces, normals, stiffness, -stiffness, reference, residual)
    _descend(faces, normals, stiffness, anchors, *freedom, residual, points, steps)
    return points


@kernel
def _add_forces(
    faces: np.ndarray, normals: np.ndarray, plain: np.ndarray, upright: np.ndarray, x: np.ndarray, sums: np.ndarray
) -> None:
    """Add the gradient of `½ Σ plain |e|² + upright (n·e)²`."""
    for face in range(len(faces)):
        a, b, c = np.uint32(faces[face, 0]), np.uint32(faces[face, 1]), np.uint32(faces[face, 2])
        nx, ny, nz = normals[face, 0], normals[face, 1], normals[face, 2]
        ax, ay, az = x[a, 0], x[a, 1], x[a, 2]
        ux, uy, uz = x[b, 0] - ax, x[b, 1] - ay, x[b, 2] - az
        vx, vy, vz = x[c, 0] - ax, x[c, 1] - ay, x[c, 2] - az
        p, u, v = (
            plain[face],
            upright[face] * (nx * ux + ny * uy + nz * uz),
            upright[face] * (nx * vx + ny * vy + nz * vz),
        )
        ux, uy, uz = p * ux + u * nx, p * uy + u * ny, p * uz + u * nz
        vx, vy, vz = p * vx + v * nx, p * vy + v * ny, p * vz + v * nz
        sums[a, 0] -= ux + vx
        sums[a, 1] -= uy + vy
        sums[a, 2] -= uz + vz
        sums[b, 0] += 2 * ux - vx
        sums[b, 1] += 2 * uy - vy
        sums[b, 2] += 2 * uz - vz
        sums[c, 0] += 2 * vx - ux
        sums[c, 1] += 2 * vy - uy
        sums[c, 2] += 2 * vz - uz


@kernel
def _inverse_blocks(
    faces: np.ndarray,
    normals: np.ndarray,
    stiffness: np.ndarray,
    anchors: np.ndarray,
    directions: np.ndarray,
    slides: np.ndarray,
) -> np.ndarray:
    """The inverse of each vertex's own 3 × 3 block within its freedom, as xx, yy, zz, xy, xz, yz."""
    blocks = np.zeros((len(anchors), 6))
    for face in range(len(faces)):
        x, y, z, own = normals[face, 0], normals[face, 1], normals[face, 2], stiffness[face]
        for k in range(3):
            for place, entry in enumerate((x * x + own, y * y + own, z * z + own, x * y, x * z, y * z)):
                blocks[faces[face, k], place] += 2 * entry
    for vertex in range(len(anchors)):
        own = anchors[vertex]
        a, b, c = blocks[vertex, 0] + own, blocks[vertex, 1] + own, blocks[vertex, 2] + own
        d, e, f = blocks[vertex, 3], blocks[vertex, 4], blocks[vertex, 5]
        if slides[vertex]:
            entries = b * c - f * f, a * c - e * e, a * b - d * d, e * f - d * c, d * f - b * e, d * e - a * f
            size = a * entries[0] + d * entries[3] + e * entries[4]
        else:
            x, y, z = directions[vertex, 0], directions[vertex, 1], directions[vertex, 2]
            entries = x * x, y * y, z * z, x * y, x * z, y * z
            size = a * x * x + b * y * y + c * z * z + 2 * (d * x * y + e * x * z + f * y * z)
        for place, entry in enumerate(entries):
            blocks[vertex, place] = entry / (size + 1e-30)
    return blocks


@kernel
def _descend(
    faces: np.ndarray,
    normals: np.ndarray,
    stiffness: np.ndarray,
    anchors: np.ndarray,
    directions: np.ndarray,
    slides: np.ndarray,
    residual: np.ndarray,
    points: np.ndarray,
    steps: int,
) -> None:
    blocks = _inverse_blocks(faces, normals, stiffness, anchors, directions, slides)
    ones = np.ones(len(faces))
    eased, heading, image = np.zeros_like(points), np.zeros_like(points), np.zeros_like(points)
    before = np.inf
    for _ in range(steps):
        size = 0.0
        for v in range(len(points)):
            x, y, z = residual[v, 0], residual[v, 1], residual[v, 2]
            eased[v, 0] = blocks[v, 0] * x + blocks[v, 3] * y + blocks[v, 4] * z
            eased[v, 1] = blocks[v, 3] * x + blocks[v, 1] * y + blocks[v, 5] * z
            eased[v, 2] = blocks[v, 4] * x + blocks[v, 5] * y + blocks[v, 2] * z
            size += x * eased[v, 0] + y * eased[v, 1] + z * eased[v, 2]
        if size < 1e-14 * len(points):
            return
        kept = size / before
        for v in range(len(points)):
            for axis in range(3):
                heading[v, axis] = eased[v, axis] + kept * heading[v, axis]
                image[v, axis] = anchors[v] * heading[v, axis]
        _add_forces(faces, normals, stiffness, ones, heading, image)
        curvature = 0.0
        for v in range(len(points)):
            curvature += heading[v, 0] * image[v, 0] + heading[v, 1] * image[v, 1] + heading[v, 2] * image[v, 2]
        length = size / curvature
        for v in range(len(points)):
            for axis in range(3):
                points[v, axis] += length * heading[v, axis]
                residual[v, axis] -= length * image[v, axis]
        before = size
