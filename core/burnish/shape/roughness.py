"""How rough a mesh is, and whether that is noise. It looks at a sample, and solves nothing. Lengths are in edges."""

from typing import NamedTuple

import numpy as np

from burnish.mesh.adjacency import spread
from burnish.mesh.geometry import Geometry
from burnish.shape.net import Net, dots, face_normals, unit, volume_slopes
from burnish.shape.patches import roughness_at

SAMPLE = 30_000  # triangles
SAMPLE_PIECES = 12
PLACES = 1000
FEWEST_PLACES = 40
QUIET = 0.12  # the share of places, flattest over the largest patch, at which shape is least in the way
BLURS = (0, 4, 24)  # half-steps of averaging that make white, middle and coarse noise

SMOOTH = 0.02  # a level that no one sees
NOTICED = 0.03
# Neighbours bend the same way 44% of the time under white noise, and 62% to 94% on clean curved meshes.
ZIGZAG = 0.6
FLOWING = 0.7
CURVED = 0.8  # even wide lumps stay below this
# A coarse model is as far from its polynomials as a noisy scan, but noise of that level would zigzag more.
COARSE_LEVEL, COARSE_ZIGZAG = 0.12, 0.51
MODELLED = 0.35  # of the edges are flat; depth in whole steps makes 23% so
FLAT = 0.003  # radians


class Roughness(NamedTuple):
    level: float = 0.0  # the lower quartile of what a quadric over two rings leaves: 0.9 σ of white noise
    agreement: float = 1.0  # the share of edges whose ends bend the same way
    levels_off: bool = False  # it grows with the patch and then stops, as lumps do and relief does not

    @property
    def is_clean(self) -> bool:
        return self.level < SMOOTH or self.agreement > (COARSE_ZIGZAG if self.level > COARSE_LEVEL else CURVED)

    @property
    def is_grainy(self) -> bool:
        return not self.is_clean and self.agreement < ZIGZAG

    @property
    def is_rough(self) -> bool:
        """Whether smoothing is worth offering."""
        return not self.is_clean and self.level > NOTICED and (self.agreement < FLOWING or self.levels_off)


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


def made_noises(net: Net) -> np.ndarray:
    """White, middle and coarse noise of unit variance, as columns."""
    noise = np.random.default_rng(0).choice([-1.0, 1.0], len(net.points))
    kinds = []
    for step in range(BLURS[-1] + 1):
        if step in BLURS:
            kinds.append(noise / np.sqrt(np.mean(noise**2) + 1e-30))
        noise = (noise + net.around(noise)) / 2
    return np.column_stack(kinds)


def roughness_of(net: Net) -> Roughness:
    from scipy.optimize import nnls

    if len(net.points) < FEWEST_PLACES or _flat_share(net) > MODELLED:
        return Roughness()
    slopes = volume_slopes(net.points, net.faces)
    seeds = np.unique(np.linspace(0, len(net.points) - 1, PLACES).astype(int))
    variances = roughness_at(*net.rings, net.points, slopes, seeds, made_noises(net))
    variances = variances[np.isfinite(variances).all(axis=(1, 2))]
    if len(variances) < FEWEST_PLACES:
        return Roughness()
    widest = variances[:, -1, 0]
    quiet = variances[widest <= np.quantile(widest, QUIET)].mean(axis=0) + 1e-20
    white, middle, coarse = np.sqrt(nnls(quiet[:, 1:] / quiet[:, :1], np.ones(len(quiet)))[0])
    towards = np.column_stack([net.around(np.ascontiguousarray(axis)) for axis in net.points.T]) - net.points
    bends_out = dots(towards, unit(slopes)) > 0
    first, second = net.edges
    level = np.sqrt(np.quantile(variances[:, 0, 0], 0.25))
    agreement = np.mean(bends_out[first] == bends_out[second])
    return Roughness(float(level), float(agreement), bool(middle > 1.3 * white and coarse < middle))


def _flat_share(net: Net) -> float:
    normals = face_normals(net.points, net.faces)
    faces, sides = np.nonzero(net.twins >= 0)
    cosines = dots(normals[faces], normals[net.neighbours[faces, sides]])
    return float(np.mean(cosines > np.cos(FLAT))) if len(faces) else 1.0
