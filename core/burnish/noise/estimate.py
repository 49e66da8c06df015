"""Estimate the noise on triangles without a reference.

The finest frequency band is measured in small windows, and the quietest of those are taken to hold only
noise. The same measurement of a probe, whose noise is known, removes the bias of that choice.
"""

from typing import NamedTuple

import numpy as np

from burnish.noise.certainty import FAINTEST
from burnish.noise.coarse import coarse_noise, coarse_probe
from burnish.noise.diffusion import BAND_PASSES, as_lanes, closed_neighbours, split_bands
from burnish.noise.levels import Noise
from burnish.noise.probe import Probes
from burnish.noise.spectrum import Spectrum
from burnish.pictures.colour import opponent_basis
from burnish.scan.surface import Surface
from burnish.solver.units import centre_of

WINDOW = 64  # cells
RUN = 16 * WINDOW
MOST_RUNS = 60
QUIET = np.array([0.05, 0.2])  # shares of the area
COARSE_ABOVE = 1.6  # times the coarseness of white noise, from which a camera's is looked for
SURE_EVENNESS = 0.8  # the quietest windows over the quiet ones, where there is no colour to judge by
SURE_COLOUR_SHARE = 0.6  # the calmest direction in colour space over luma; noise alone gives 1
FEWEST_LIVELY = 0.1  # below this share of windows that vary at all, the input is a clean drawing


class Estimate(NamedTuple):
    noise: Noise
    probe: np.ndarray  # (triangles, channels) of unit variance, correlated like the noise
    spectrum: Spectrum | None = None  # of a camera's noise
    sure_share: float = 0.0  # of the level, that is noise and not the object's own grain


def estimate_noise(surface: Surface, missing: np.ndarray, probes: Probes) -> Estimate:
    channels = probes.plain.shape[1]
    windows = _Windows(surface, missing)
    if not windows.weights.any():
        return Estimate(Noise(np.zeros(channels), np.full(len(BAND_PASSES), 0.2)), probes.plain)
    data = windows.bands(windows.values @ opponent_basis(channels).T)
    probe = probes.plain
    model = windows.bands(probes.plain[windows.triangles])
    if probes.textured is not None:
        # Noise may have been added after the texture was read. Then the bands are those of the plain probe.
        other = windows.bands(probes.textured[windows.triangles])
        # Detail makes the data look coarser, so it has to come near the textured probe, and by every measure.
        threshold = windows.coarseness(model) ** 0.25 * windows.coarseness(other) ** 0.75
        if not np.any(windows.coarseness(data) < threshold):
            probe = probes.textured
            model = other
    size = np.sqrt(np.mean(probe[windows.triangles] ** 2))
    quietest, quiet = np.sqrt(windows.quiet(data[0]) / np.maximum(windows.quiet(model[0]), 1e-30)) * size
    # Noise is the same in all windows and detail is not, so a gap between the two levels is detail.
    evenness = np.minimum(quietest / np.maximum(quiet, 1e-30), 1)
    levels = np.minimum(quietest, quiet) * evenness
    # Detail that is finer than the triangles looks like white noise, but it is uneven and mostly in luma.
    is_sure = bool(evenness[0] > SURE_EVENNESS)
    if channels == 3 and quietest[1:3].max() > 0.02 * quietest[0]:
        # Detail rarely spans all of colour space, so the calmest direction bounds the noise from below.
        floor = min(quietest[3], quiet[3])
        is_sure = bool(floor > SURE_COLOUR_SHARE * quietest[0])
        # More is believed only if it is very even, as fine-grained as the probe, and on most of the surface.
        coarser = np.sqrt(windows.quiet(data[1])[1] / np.maximum(windows.quiet(model[1])[1], 1e-30)) * size
        own = levels * evenness**2 * (coarser < 1.25 * quiet) * (windows.lively_share > 0.5)
        # Detail along one direction leaves fewer to be the calmest of, and then a chroma channel is calmer.
        levels = np.where(own > 1.15 * floor, own, min(floor, quiet[:3].min()))
    if windows.coarseness(data)[0] > COARSE_ABOVE * windows.coarseness(model)[0] and (
        found := coarse_noise(surface, missing)
    ):
        assert found.spectrum is not None
        coarse = coarse_probe(surface, probes.plain, found.spectrum)
        deviations = np.sqrt(np.mean(coarse[windows.triangles] ** 2, axis=0, dtype=np.float64))
        if np.sum(deviations**2) > np.sum(levels[:channels] ** 2):
            coarse /= np.maximum(deviations, 1e-30)
            return Estimate(
                Noise(
                    deviations,
                    np.array([np.mean(band**2, dtype=float) for band in windows.bands(coarse[windows.triangles])]),
                ),
                coarse,
                found.spectrum,
                found.sure_share,
            )
    bands = np.array([np.mean(band**2) for band in model]) / size**2
    noise = Noise(levels[:channels].astype(np.float64), bands.astype(np.float64))
    return Estimate(noise, probe / size, None, float(is_sure and noise.level > FAINTEST))


class _Windows:
    """Runs of known cells, which are compact on the surface, with the area that each one stands for."""

    def __init__(self, surface: Surface, missing: np.ndarray) -> None:
        whole = surface.geometry.mesh
        known = np.flatnonzero(~missing[whole.triangles])
        mesh = whole.part(known[np.arange(len(known)) // RUN % (len(known) // (RUN * MOST_RUNS) + 1) == 0])
        self.triangles = mesh.triangles
        self._size = max(1, min(WINDOW, len(mesh)))
        self._neighbours = closed_neighbours(mesh.neighbours, np.zeros(len(mesh), bool))
        raw = surface.required_values().reshape(len(missing), -1)[self.triangles]
        self.values = (raw - centre_of(surface)) / surface.value_range
        varies = (raw[self._neighbours] != raw[:, None]).any(axis=(1, 2))
        lively = self._cut(varies).mean(axis=1) > 0.6
        areas = self._cut(mesh.areas).sum(axis=1)
        # Clipped colours have lost part of their noise.
        clipped = self._cut((raw == 0) | (raw == 1)).mean(axis=(1, 2)) > (1 if surface.is_field else 0.02)
        usable = lively & ~clipped if (lively & ~clipped).sum() > 0.2 * lively.sum() else lively
        self.lively_share = areas[lively].sum() / max(areas.sum(), 1e-300)
        self.weights = areas * usable * (self.lively_share > FEWEST_LIVELY)

    def _cut(self, values: np.ndarray) -> np.ndarray:
        count = len(values) // self._size
        return values[: count * self._size].reshape(count, self._size, *values.shape[1:])

    def bands(self, values: np.ndarray) -> list[np.ndarray]:
        """The frequency bands of `values`, each as (windows, cells, channels)."""
        return [self._cut(band[:, : values.shape[1]]) for band in split_bands(as_lanes(values), self._neighbours)[0]]

    def quiet(self, band: np.ndarray) -> np.ndarray:
        """For each share in `QUIET`, the variance of each channel and then that of the calmest direction."""
        covariances = (band.transpose(0, 2, 1) @ band).astype(np.float64) / self._size
        calmest = np.maximum(np.linalg.eigvalsh(covariances)[:, 0], 0)
        variances = np.column_stack([covariances.diagonal(axis1=1, axis2=2), calmest])
        order = np.argsort(variances, axis=0)
        shares = np.cumsum(self.weights[order], axis=0) / self.weights.sum()
        places = (shares < QUIET[:, None, None]).sum(axis=1)
        return np.take_along_axis(np.take_along_axis(variances, order, axis=0), places, axis=0)

    def coarseness(self, bands: list[np.ndarray]) -> np.ndarray:
        """The second band's variance over the first's: in all channels, and in the calmest direction unless grey."""
        fine, coarse = (self.quiet(band) for band in bands[:2])
        total = fine[1, :-1].sum()
        calmest = fine[:, -1].sum()
        along_calmest = coarse[:, -1].sum() / calmest if calmest > 1e-3 * total else np.inf
        return np.array([coarse[1, :-1].sum() / max(total, 1e-30), along_calmest])
