"""Finding isolated outliers."""

import numpy as np
import pytest

from atlases import noisy, opened
from burnish import Surface
from burnish.repairs.specks import MaskSpecks
from burnish.scan.triangle_cells import TriangleMask
from meshes import curved, picture


@pytest.mark.slow
@pytest.mark.parametrize("colour", [False, True])
def test_specks_are_found_and_edges_lines_and_noise_are_not(colour):
    surface, rng = picture(*curved(70), colour=colour, noise=0.02), np.random.default_rng(0)
    values, centres = surface.values.copy(), surface.geometry.centroids
    values[np.abs(centres[:, 1] - 0.25) < 0.012] -= 0.4
    assert not MaskSpecks().find(surface.with_values(values), surface.cells.nothing).any()
    planted = np.zeros(len(values), bool)
    planted[rng.choice(np.flatnonzero((centres[:, 1] > 0.6) & (centres[:, 0] < 0.35)), 12)] = True
    planted |= (surface.faces == 71 * 60 + 58).any(axis=1)  # the fan of one vertex
    values[planted] += 0.5
    speckled = Surface(surface.points, surface.faces, values)
    assert np.array_equal(MaskSpecks().find(speckled, speckled.cells.nothing), planted)
    assert not MaskSpecks().find(speckled, TriangleMask(planted)).any()


def test_specks_are_found_on_texels(tmp_path):
    picture = noisy(np.full((60, 300, 3), 90, np.uint8), 0.01)
    picture[20:22, 255:257] = picture[40, 30] = 255
    surface = opened(tmp_path / "glints.png", picture)
    assert np.array_equal(MaskSpecks().find(surface, surface.cells.nothing).picture(0), picture[..., 0] == 255)
