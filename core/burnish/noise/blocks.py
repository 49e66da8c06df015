"""Blocks of 8 × 8 texels from a sample of a surface, as cosines. The noise is measured on them."""

import numpy as np

from burnish.lanes import SIDE
from burnish.pictures.colour import opponent_basis
from burnish.scan.texel_surface import TexelSurface
from burnish.texture.pyramids import shares
from burnish.texture.windows import sample_windows

WINDOWS = 96
WINDOW_SIDE = 64
SCALES = 3
UNCLIPPED = 0.47  # from mid-grey; nearer to black or white, noise is squeezed
FEWEST_LIVELY = 0.1  # below this share of blocks that vary, the input is a clean drawing
LIVELY_STEPS = 0.2  # the share of neighbours that differ; an edge between flat colours stays below it

_COSINES = (
    np.cos(np.pi * np.outer(np.arange(SIDE), np.arange(SIDE) + 0.5) / SIDE)
    * np.where(np.arange(SIDE), 0.5, 8**-0.5)[:, None]
)
_TRANSFORM = np.kron(_COSINES, _COSINES).T.astype(np.float32)


class Blocks:
    """`unmeasured` flags the triangles that no camera saw. Giving them charts then leaves the sample where it was."""

    def __init__(self, surface: TexelSurface, unmeasured: np.ndarray | None = None) -> None:
        texels = sample_windows(surface.atlas, WINDOWS, WINDOW_SIDE // 2, surface.unset, unmeasured)[:, :-1, :-1]
        values = surface.read(surface.texels, texels)
        usable = texels >= 0
        # Where a coarser chart was unfolded, cells repeat a texel; and clipped colours have lost part of their noise.
        usable[:, 1:] &= texels[:, 1:] != texels[:, :-1]
        usable[:, :, 1:] &= texels[:, :, 1:] != texels[:, :, :-1]
        unclipped = usable & ((np.abs(values) < UNCLIPPED).any(axis=0) | surface.is_field)
        usable = unclipped if unclipped.sum() > 0.3 * usable.sum() else usable
        planes = np.tensordot(opponent_basis(len(values)).astype(np.float32), values, 1)

        # (opponent channels, blocks, 64) at each scale, of the blocks that vary. Each scale halves the one before.
        self.cosines: list[np.ndarray] = []
        lively_shares = []
        for scale in range(SCALES):
            step = SIDE // 2 if scale else SIDE
            blocks = _cut(planes, step)[:, _cut(usable, step).all(axis=(-2, -1))]
            steps = [(np.diff(blocks[0], axis=axis) != 0).mean(axis=(1, 2)) for axis in (1, 2)]
            lively = np.minimum(*steps) > LIVELY_STEPS
            lively_shares.append(lively.sum() / max(len(lively), 1))
            self.cosines.append(blocks[:, lively].reshape(len(planes), -1, SIDE * SIDE) @ _TRANSFORM)
            planes = 2 * shares(planes)
            usable = shares(usable) > 0.99
        self.lively_share = float(lively_shares[0])

    @property
    def are_drawn(self) -> bool:
        return self.lively_share < FEWEST_LIVELY


def _cut(planes: np.ndarray, step: int) -> np.ndarray:
    return np.lib.stride_tricks.sliding_window_view(planes, (SIDE, SIDE), (-2, -1))[..., ::step, ::step, :, :]
