"""A camera's noise on triangles or vertices. It is measured on a picture of a part, and imitated by diffusion."""

import numpy as np

from burnish.mesh.adjacency import spread
from burnish.noise.blocks import Blocks
from burnish.noise.certainty import sure_share
from burnish.noise.diffusion import as_lanes, closed_neighbours, diffuse
from burnish.noise.spectrum import BRIGHTNESSES, FREQUENCIES, Spectrum
from burnish.noise.texel_estimate import interpret, measure
from burnish.noise.words import NoiseFound
from burnish.scan.baked_picture import Baking
from burnish.scan.surface import Surface

FEWEST_TRIANGLES = 8_000  # a smaller mesh has too few blocks to tell noise from texture
REGIONS = 12
RINGS = 70  # so that a region holds about one window
PASSES = np.array([0, 2, 6, 16, 48])
PASS_VARIANCE = 0.144  # by which a pass of diffusion spreads a value along one axis, in squared vertex spacings
PROBE_LEVEL = 0.03  # small enough not to be taken for clipped


def coarse_noise(surface: Surface, missing: np.ndarray) -> NoiseFound | None:
    """The noise if it looks like a camera's, or else None."""
    geometry = surface.geometry
    known = np.flatnonzero(~missing & (geometry.positions >= 0))
    if len(known) < FEWEST_TRIANGLES:
        return None
    if len(known) > 2 * REGIONS * RINGS**2:
        known = geometry.mesh.triangles[~missing[geometry.mesh.triangles]]
        known = spread(
            geometry.neighbours, known[len(known) // (2 * REGIONS) :: len(known) // REGIONS].astype(np.int64), RINGS
        )[0]
        known = np.sort(known[~missing[known]])
    baking = Baking(surface, known, 1.0)
    cells = surface.origin.vertex_values if baking.on_vertices else surface.values
    assert cells is not None
    cells = cells.reshape(len(cells), -1)
    picture = baking.baked(cells, blends=True)
    blocks = Blocks(picture)
    measured = measure(blocks)
    # Going to the picture smooths, and white noise shows by how much.
    white = np.random.default_rng(0).standard_normal((len(cells), 1))
    white = (
        white[geometry.welded] if baking.on_vertices else white[np.arange(len(white)) // 2] if surface.raster else white
    )
    probe = baking.baked(0.5 + PROBE_LEVEL * white, blends=True)
    smoothing = measure(Blocks(probe)).amplitudes * probe.value_range / PROBE_LEVEL
    amplitudes = measured.amplitudes * picture.value_range / surface.value_range / np.clip(smoothing, 0.2, 2)
    spectrum = interpret(measured._replace(amplitudes=amplitudes, by_brightness=np.ones(len(BRIGHTNESSES))))
    if spectrum.coarseness == 0:
        return None
    return NoiseFound(spectrum.level, spectrum, sure_share(blocks, spectrum, surface.raster is not None))


def coarse_probe(surface: Surface, plain: np.ndarray, spectrum: Spectrum) -> np.ndarray:
    """A (triangles, opponent channels) probe with a coarse spectrum, from a `plain` probe of white measurements."""
    from scipy.optimize import nnls

    mesh = surface.geometry.mesh
    variance = PASS_VARIANCE * (1 if surface.origin.vertex_values is not None or surface.raster else 2)
    passed = np.exp(-0.5 * variance * np.outer((np.pi / 8 * FREQUENCIES) ** 2, PASSES))
    shares = np.array([nnls(passed, amplitudes)[0] for amplitudes in spectrum.amplitudes])
    lanes = as_lanes(plain[mesh.triangles])
    neighbours = closed_neighbours(mesh.neighbours, np.zeros(len(mesh), bool))
    probe = np.zeros_like(plain)
    for share, passes in zip(shares.T, np.diff(PASSES, prepend=0), strict=True):
        lanes = diffuse(lanes, neighbours, int(passes))
        probe[mesh.triangles] += share * lanes[:, : plain.shape[1]]
    return probe
