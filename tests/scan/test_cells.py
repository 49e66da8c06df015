"""Growing, connecting and carrying masks, on triangles and on texels."""

import numpy as np

from atlases import cut_up, mask_of, opened, round_area
from burnish import Surface
from burnish.formats import load_project
from burnish.project import Project
from meshes import disc, grid
from textured import write_textured


def test_grow_shrink_and_select_by_colour():
    points, faces = grid(10)
    x = points[faces].mean(axis=1)[:, 0]
    surface = Surface(points, faces, np.where((x < 0.2) | (x > 0.8), 0.0, 5.0))
    dark = surface.cells.similar(0.2, 0.05)
    assert np.array_equal(dark, (x < 0.2) | (x > 0.8))
    left = surface.cells.connected(dark, 0)
    assert np.array_equal(left, x < 0.2)
    assert np.array_equal(surface.cells.grown(left, 1), x < 0.3)
    assert np.array_equal(surface.cells.grown(left, -1), x < 0.1)


def test_the_mask_carries_over_to_another_budget(tmp_path):
    coarse = load_project(write_textured(tmp_path), faces=1000).surface
    fine = Project.of(coarse, mask=disc(coarse, (0.5, 0.5), 0.25)).on_triangles(faces=9000)
    assert len(fine.mask.flags) > 8900
    assert (
        fine.mask[disc(fine.surface, (0.5, 0.5), 0.21)].all()
        and not fine.mask[~disc(fine.surface, (0.5, 0.5), 0.29)].any()
    )


def test_masks_grow_shrink_and_connect_across_seams(tmp_path):
    cut, picture = cut_up(192), np.full((192, 192, 3), 200, np.uint8)
    picture[round_area(picture.shape, 96, 96, 20) | round_area(picture.shape, 20, 20, 9)] = 0
    surface = opened(cut.write(tmp_path, cut.atlas(picture)))
    black = surface.cells.similar([0, 0, 0], 0.02)
    assert (
        np.array_equal(cut.picture(black.picture(0), (192, 192)), picture[..., 0] == 0)
        and black.sum() == (picture[..., 0] == 0).sum()
    )
    start = mask_of(surface, cut.used & (np.hypot(*(cut.places - 100)) < 1)).numbers()[0]
    part = surface.cells.connected(black, start)
    for steps in (0, 4, -4):
        flags = cut.picture(surface.cells.grown(part, steps).picture(0), (192, 192))
        assert (
            flags[round_area(flags.shape, 96, 96, 19 + steps)].all()
            and not flags[~round_area(flags.shape, 96, 96, 21 + steps)].any()
        )
    assert (surface.cells.everything - black).sum() == 192**2 - black.sum()
