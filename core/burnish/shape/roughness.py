"""How rough a mesh is, and whether that is noise. It looks at a sample, and solves nothing. Lengths are in edges."""

from typing import NamedTuple

import numpy as np

from burnish.mesh.adjacency import spread
from burnish.mesh.geometry import Geometry
from burnish.shape.net import Net, dots, face_normals, unit, volume_slopes
from burnish.shape.patches import roughness_at

SAMPLE = 30_000  # triangles
SAMPLE_PIECES = 12
PLACES = 2000
FEWEST_PLACES = 40
QUIET = 0.12  # the share of places, flattest over the largest patch, at which shape is least in the way

SMOOTH = 0.02  # a level that no one sees
NOTICED = 0.03
# Neighbours bend the same way 44% of the time under white noise, up to 74% under lumps, and 62% to 95% without noise.
ZIGZAG, FLOWING, CURVED = 0.6, 0.7, 0.8
# A coarse model is as far from its polynomials as a noisy scan, but noise of that level would zigzag more.
COARSE_LEVEL, COARSE_ZIGZAG = 0.12, 0.51
HIGHEST_LUMPS = 0.09  # and lumps of a higher level cannot be told from such a model
WHITE, LUMPY = 1.25, 3.0  # `middle` is below these for white noise and for lumps, and up to 9 for coarse models
SLOWING = 2.4  # lumps have 1.7 to 2.2, and relief 2.8 or more
MODELLED = 0.35  # of the edges are flat; depth in whole steps makes 23% so
FLAT = 0.003  # radians


class Roughness(NamedTuple):
    level: float = 0.0  # the lower quartile of what a quadric over two rings leaves: 0.9 σ of white noise
    agreement: float = 1.0  # the share of edges whose ends bend the same way
    middle: float = 1.0  # at the quiet places, the variance over four rings against that over two
    wide: float = 1.0  # likewise over seven

    @property
    def is_clean(self) -> bool:
        return self.level < SMOOTH or self.agreement > (COARSE_ZIGZAG if self.level > COARSE_LEVEL else CURVED)

    @property
    def is_grainy(self) -> bool:
        return not self.is_clean and self.agreement < ZIGZAG

    @property
    def may_be_noise(self) -> bool:
        return self.is_grainy or (not self.is_clean and self.level < HIGHEST_LUMPS and self.middle < LUMPY)

    @property
    def is_lumpy(self) -> bool:
        """Whether it grows with the patch and then slows, as lumps do and relief does not."""
        return self.may_be_noise and self.middle > WHITE and self.wide - self.middle < SLOWING * (self.middle - 1)

    @property
    def is_rough(self) -> bool:
        """Whether smoothing is worth offering."""
        return not self.is_clean and self.level > NOTICED and (self.agreement < FLOWING or self.is_lumpy)


def sample_of(geometry: Geometry, measured: np.ndarray) -> Net:
    """The flagged triangles, or a few round pieces of them."""
    mesh = geometry.mesh
    measured = measured[mesh.triangles]
    chosen = np.flatnonzero(measured)
    if len(chosen) > SAMPLE:
        seeds = chosen[((np.arange(SAMPLE_PIECES) + 0.5) / SAMPLE_PIECES * len(chosen)).astype(int)]
        near = spread(mesh.neighbours, seeds, 80)[0]
        if len(near := near[measured[near]][:SAMPLE]) < SAMPLE // 2:  # it is in shreds; neighbours in order lie close
            near = np.concatenate([run[: SAMPLE // SAMPLE_PIECES] for run in np.array_split(chosen, SAMPLE_PIECES)])
        chosen = np.sort(near)
    return Net.of(geometry, chosen)


def roughness_of(net: Net) -> Roughness:
    if len(net.points) < FEWEST_PLACES or _flat_share(net) > MODELLED:
        return Roughness()
    slopes = volume_slopes(net.points, net.faces)
    seeds = np.unique(np.linspace(0, len(net.points) - 1, PLACES).astype(int))
    variances = roughness_at(*net.rings, net.points, slopes, seeds)
    variances = variances[np.isfinite(variances).all(axis=1)]
    if len(variances) < FEWEST_PLACES:
        return Roughness()
    widest = variances[:, -1]
    fine, middle, wide = variances[widest <= np.quantile(widest, QUIET)].mean(axis=0) + 1e-20
    towards = np.column_stack([net.around(np.ascontiguousarray(axis)) for axis in net.points.T]) - net.points
    bends_out = dots(towards, unit(slopes)) > 0
    first, second = net.edges
    level = np.sqrt(np.quantile(variances[:, 0], 0.25))
    agreement = np.mean(bends_out[first] == bends_out[second])
    return Roughness(float(level), float(agreement), float(middle / fine), float(wide / fine))


def _flat_share(net: Net) -> float:
    normals = face_normals(net.points, net.faces)
    faces, sides = np.nonzero(net.twins >= 0)
    cosines = dots(normals[faces], normals[net.neighbours[faces, sides]])
    return float(np.mean(cosines > np.cos(FLAT))) if len(faces) else 1.0
