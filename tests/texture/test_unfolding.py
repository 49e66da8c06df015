"""Laying the surface flat across its seams."""

import numpy as np
import pytest

from atlases import cut_up, opened, photograph
from burnish.mesh.geometry import Geometry
from burnish.texture.sheet import flatten_around
from meshes import grid

CLEAN = photograph()


@pytest.mark.parametrize(
    "layout",
    [{"odd_angles": True}, {"triangles": True, "odd_angles": True}, {"densities": (0.7, 1.0, 1.6)}, {"gutter": 0}],
    ids=str,
)
def test_a_halo_comes_from_across_the_seam_and_never_from_the_atlas(tmp_path, layout):
    cut = cut_up(192, **layout)
    atlas = opened(cut.write(tmp_path, cut.atlas(CLEAN))).atlas
    assert np.array_equal(atlas.used.picture(0), cut.used)
    places, from_elsewhere = cut.places.reshape(2, -1), 0
    numbers = atlas.tiling.numbers(0, *np.indices(cut.used.shape)).ravel()
    position = dict(zip(numbers.tolist(), range(len(numbers)), strict=True))
    for piece in atlas.pieces(atlas.coverage.owners(0), 6):
        cells = np.argwhere(piece.swatch.texels >= 0)
        flat = np.array([position[texel] for texel in piece.swatch.texels[tuple(cells.T)].tolist()])
        own, grid = piece.own[tuple(cells.T)], np.column_stack([cells, np.ones(len(cells))])
        assert cut.used.ravel()[flat].all()
        if own.sum() > 50:
            expected = grid @ np.linalg.lstsq(grid[own], places[:, flat[own]].T, rcond=None)[0]
            assert np.linalg.norm(expected - places[:, flat].T, axis=1).max() < 2.5
            from_elsewhere += np.count_nonzero(cut.charts.ravel()[flat] != cut.charts.ravel()[flat[own][0]])
    assert from_elsewhere > 3000


@pytest.mark.slow
def test_a_curved_sheet_lies_flat_with_its_lengths_kept():
    points, faces = grid(20, 0.3)
    rolled = np.column_stack([np.sin(3 * points[:, 0]), 3 * points[:, 1], np.cos(3 * points[:, 0])])
    faces[::3] = faces[::3, ::-1]
    sheet = flatten_around(Geometry(rolled, faces), np.array([420]), 0.1, 1000)
    corners = rolled[faces[sheet.triangles]]
    lengths = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)
    assert len(sheet.triangles) == len(faces)
    assert np.allclose(0.1 * np.abs(sheet.corners - np.roll(sheet.corners, 1, axis=1)), lengths, rtol=0.02)
