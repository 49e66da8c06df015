"""Denoise one flat swatch of texels, by any method."""

from typing import NamedTuple

import numpy as np

from burnish.models.adaptive import texel_weights
from burnish.noise.auto import FIRST_GUESS
from burnish.noise.spectrum import Spectrum
from burnish.noise.texel_pilot import texel_pilot
from burnish.pictures.colour import opponent_basis
from burnish.repairs.denoise.local import Local
from burnish.solver.stencils.grid import STENCILS, Domain
from burnish.solver.stencils.solve import MOST_ITERATIONS, Solved, denoise_swatch, halo_for, largest_change

ROUGH_ITERATIONS, ROUGH_HALO = 8, 3  # within about 40 dB of the exact result, which shows what the alphas do
PILOT_HALO = 22  # texels; further blocks are seldom among the best matches
COARSE_HALO = 14  # more, for the blocks of the coarser scales
WEIGHTED_AIM = 0.6  # of the tolerance; with weights, the solver's estimate of its distance is too hopeful
FEATHER = 3  # texels over which a local strength fades at least
ADAPTIVE_SHARE = FIRST_GUESS["adaptive"][0]  # α1 over the noise that the pilot removes


class Denoising(NamedTuple):
    """Settings in the solver's units."""

    method: str
    alphas: tuple[float, float]
    tolerance: float
    noise: Spectrum | None = None  # only `adaptive` has a pilot, and needs it
    rough: bool = False
    local: Local = Local()

    @property
    def feather(self) -> int:
        return FEATHER + self.local.soft_edge - 1

    @property
    def halo(self) -> int:
        return max(self._model_halo, self.feather - 1)

    @property
    def _model_halo(self) -> int:
        if self.rough:
            return ROUGH_HALO
        if self.noise is None:
            return halo_for(STENCILS[self.method], np.array(self.alphas), self.tolerance)
        return max(
            PILOT_HALO + COARSE_HALO if self.noise.coarseness else PILOT_HALO,
            halo_for(STENCILS[self.method], np.array(self.alphas), self.tolerance),
        )

    @property
    def largest_change(self) -> float:
        alphas = np.array(self.alphas)
        return largest_change(alphas) if self.noise is None else 3 * alphas[0] / ADAPTIVE_SHARE

    @property
    def boosted(self) -> "Denoising":
        factor = self.local.factor(self.method, self.alphas[0])
        return self._replace(alphas=(factor * self.alphas[0], factor * self.alphas[1]))

    def apply(self, data: np.ndarray, domain: Domain, origin: tuple[int, int] = (0, 0)) -> Solved:
        """Denoise (channels, rows, columns) `data`. `origin` is the swatch's place in its picture."""
        stencil = STENCILS[self.method]
        alphas = np.array(self.alphas)
        most = ROUGH_ITERATIONS if self.rough else MOST_ITERATIONS
        if self.noise is None:
            return denoise_swatch(stencil, domain, data, alphas, self.tolerance, most)
        level = alphas[0] / ADAPTIVE_SHARE
        basis = opponent_basis(len(data)).astype(data.dtype)
        opponent = _mixed(basis, data)
        if self.rough:  # plain TGV of about the same strength, because the pilot is the slow part
            solved = denoise_swatch(stencil, domain, opponent, np.full(2, 0.8 * level), self.tolerance, most)
        else:
            noise = self.noise.at_level(1.0)
            pilot = texel_pilot(
                opponent / level, domain.inside, domain.scored, noise, noise.gains(data.mean(axis=0)), origin
            )
            solved = Solved((pilot * level).astype(data.dtype), 0, 0.0)
            if alphas.all():
                weighted = domain._replace(weights=texel_weights(pilot))
                solved = denoise_swatch(stencil, weighted, solved.values, alphas, WEIGHTED_AIM * self.tolerance)
        return solved._replace(values=_mixed(basis.T, solved.values))


def _mixed(matrix: np.ndarray, data: np.ndarray) -> np.ndarray:
    """The channels of `data` mixed by `matrix`, without BLAS, whose own threads would fight ours."""
    return np.einsum("ij,jyx->iyx", matrix, data)
