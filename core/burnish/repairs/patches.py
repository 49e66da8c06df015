"""Denoise one flat patch of texels, by any method."""

from typing import NamedTuple

import numpy as np

from burnish.compiled import kernel
from burnish.mesh.colour import opponent_basis
from burnish.models.adaptive import texel_weights
from burnish.noise.auto import FIRST_GUESS
from burnish.noise.collaborative import MARGIN, filter_blocks
from burnish.noise.texel_estimate import TexelNoise
from burnish.solver.stencils.grid import STENCILS, Domain
from burnish.solver.stencils.solve import MOST_ITERATIONS, Solved, denoise_patch, halo_for, largest_change
from burnish.texture.coverage import nearest_inside

ROUGH_ITERATIONS, ROUGH_HALO = 8, 3  # within about 40 dB of the exact result, which shows what the alphas do
PILOT_HALO = 22  # texels; further blocks are seldom among the best matches
AFTER_PILOT = 0.25  # of the alphas: the pilot leaves TGV only its faint ripples to remove
ADAPTIVE_SHARE = FIRST_GUESS["adaptive"][0]  # α1 over the noise that the pilot removes


class Denoising(NamedTuple):
    """Settings in the solver's units."""

    method: str
    alphas: tuple[float, float]
    tolerance: float
    noise: TexelNoise | None = None  # only `adaptive` has a pilot, and needs it
    rough: bool = False

    @property
    def halo(self) -> int:
        if self.rough:
            return ROUGH_HALO
        if self.noise is None:
            return halo_for(STENCILS[self.method], np.array(self.alphas), self.tolerance)
        return max(PILOT_HALO, halo_for(STENCILS[self.method], AFTER_PILOT * np.array(self.alphas), self.tolerance))

    @property
    def largest_change(self) -> float:
        alphas = np.array(self.alphas)
        return largest_change(alphas) if self.noise is None else 3 * alphas[0] / ADAPTIVE_SHARE

    def apply(self, data: np.ndarray, domain: Domain, origin: tuple[int, int] = (0, 0)) -> Solved:
        """`data` is (channels, rows, columns). `origin` is the patch's place in its picture."""
        stencil, alphas = STENCILS[self.method], np.array(self.alphas)
        most = ROUGH_ITERATIONS if self.rough else MOST_ITERATIONS
        if self.noise is None:
            return denoise_patch(stencil, domain, data, alphas, self.tolerance, most)
        level, basis = alphas[0] / ADAPTIVE_SHARE, opponent_basis(len(data)).astype(data.dtype)
        opponent = _mixed(basis, data)
        if self.rough:  # plain TGV of about the same strength, because the pilot is the slow part
            solved = denoise_patch(stencil, domain, opponent, np.full(2, 0.8 * level), self.tolerance, most)
        else:
            pilot = _pilot(opponent / level, domain, self.noise.at_level(1.0), origin)
            solved = Solved((pilot * level).astype(data.dtype), 0, 0.0)
            if alphas.all():
                weighted = domain._replace(weights=texel_weights(pilot))
                solved = denoise_patch(stencil, weighted, solved.values, AFTER_PILOT * alphas, self.tolerance)
        return solved._replace(values=_mixed(basis.T, solved.values))


def _mixed(matrix: np.ndarray, data: np.ndarray) -> np.ndarray:
    """Without BLAS, whose own threads would fight ours."""
    return np.einsum("ij,jyx->iyx", matrix, data)


def _pilot(data: np.ndarray, domain: Domain, variances: np.ndarray, origin: tuple[int, int]) -> np.ndarray:
    inside, wanted = np.pad(domain.inside, MARGIN), np.pad(domain.scored, MARGIN)
    padded = np.pad(data.astype(np.float32), ((0, 0), (MARGIN, MARGIN), (MARGIN, MARGIN)))
    _mirror_outwards(padded, inside, nearest_inside(inside, MARGIN))
    shifted = origin[0] - MARGIN, origin[1] - MARGIN
    filtered = filter_blocks(padded, variances, np.ones(inside.shape, np.float32), wanted, shifted)
    return np.ascontiguousarray(filtered[:, MARGIN:-MARGIN, MARGIN:-MARGIN])


@kernel
def _mirror_outwards(data: np.ndarray, inside: np.ndarray, nearest: np.ndarray) -> None:
    """Blocks reach past the surface. Repeating its last texel there would turn noise into streaks that are kept."""
    height, width = inside.shape
    for row in range(height):
        for column in range(width):
            if not inside[row, column] and nearest[row, column] >= 0:
                y, x = divmod(nearest[row, column], width)
                far_y, far_x = 2 * y - row, 2 * x - column
                if 0 <= far_y < height and 0 <= far_x < width and inside[far_y, far_x]:
                    y, x = far_y, far_x
                for channel in range(len(data)):
                    data[channel, row, column] = data[channel, y, x]
