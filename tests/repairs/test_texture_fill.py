"""The fill that copies detail from nearby."""

import numpy as np
import pytest
import trimesh
from scipy import ndimage

import burnish
from atlases import as_bytes, cut_up, masking_triangles, opened, repaired
from burnish.formats import load_project
from burnish.formats.project.document import save_project
from burnish.project import Project
from burnish.project.recipe import Recipe
from burnish.repairs.denoise import Denoise
from burnish.repairs.fill.hint import Hint
from burnish.scan.unseen import unseen_triangles
from burnish.texture.selection import TexelMask
from fill_checks import COLUMNS, HOLE, ROWS, cloth
from fill_score import score
from meshes import curved


def filled(surface, flags, fill="texture", hints=()):
    mask = flags if isinstance(flags, TexelMask) else TexelMask.of_pictures(surface.atlas.tiling, {0: flags})
    return repaired(surface, alpha1=0, alpha0=None, mask=mask, fill=fill, hints=hints).surface.texels


@pytest.mark.slow
def test_the_texture_fill_has_the_grain_that_the_smooth_one_lacks(tmp_path):
    truth = cloth()
    surface = opened(tmp_path / "cloth.png", np.where(HOLE[..., None], np.uint8([255, 0, 255]), truth))
    textured, smooth = (filled(surface, HOLE, fill).picture(0) for fill in ("texture", "smooth"))
    (shape, grain), (smooth_shape, smooth_grain) = (score(fill / 255, truth / 255, HOLE) for fill in (textured, smooth))
    assert grain < 0.2 < 0.7 < smooth_grain and shape > max(smooth_shape, 36)
    assert np.array_equal(textured[~HOLE], truth[~HOLE])
    # What was under the mask plays no part, and the same input gives the same output.
    assert np.array_equal(filled(opened(tmp_path / "whole.png", truth), HOLE).picture(0), textured)


def scores_of_one_hole(tmp_path, truth):
    """In the whole picture, across four charts, and as unseen faces."""
    cut = cut_up(192)
    square = (np.abs(ROWS - 95.5) < 16) & (np.abs(COLUMNS - 95.5) < 16)
    whole = score(filled(opened(tmp_path / "whole.png", truth), square).picture(0) / 255, truth / 255, square)
    surface = opened(cut.write(tmp_path, cut.atlas(truth)))
    across = cut.picture(filled(surface, cut.atlas(255 * square, 0)[..., 0] > 0).picture(0), truth.shape)

    centres = np.array([[16 * (k // 2 % 12) + 8, 16 * (k // 24) + 8] for k in range(288)])
    unseen, lines = (np.abs(centres - 96) < 16).all(axis=1), cut.lines.copy()
    for face in np.flatnonzero(unseen):
        lines[face - 288] = "f " + " ".join(f"{corner.split('/')[0]}/1" for corner in lines[face - 288].split()[1:])
    collapsed = opened(cut._replace(lines=lines).write(tmp_path, cut.atlas(truth), "unseen"))
    assert np.array_equal(unseen_triangles(collapsed), unseen)
    project = masking_triangles(collapsed, unseen)
    values, atlas = filled(project.surface, project.mask), project.surface.atlas
    texels = surface.atlas.tiling.numbers(0, *np.nonzero(cut.atlas(255 * square, 0)[..., 0]))
    triangles, weights = surface.atlas.locate(texels)
    x, y = np.einsum("nk,nkd->dn", weights, atlas.charts.corners[triangles]) - 0.5
    mended = truth.copy()
    places = tuple(np.rint(cut.places[:, cut.atlas(255 * square, 0)[..., 0] > 0]).astype(int))
    mended[places] = np.column_stack(
        [ndimage.map_coordinates(plane, [y, x], order=1) for plane in values.picture(1).transpose(2, 0, 1)]
    )
    return [whole, *(score(other / 255, truth / 255, square) for other in (across, mended))]


@pytest.mark.slow
def test_a_hole_across_four_charts_or_of_unseen_faces_is_filled_as_well(tmp_path):
    # One hole's shape varies by 2 dB from try to try.
    whole, *others = np.mean([scores_of_one_hole(tmp_path, cloth(seed)) for seed in range(6)], axis=0)
    for shape, grain in others:
        assert shape > max(whole[0] - 1, 37) and grain < whole[1] + 0.1


@pytest.mark.slow
def test_stripes_go_on_through_unseen_faces_between_charts_seen_at_a_slant(tmp_path):
    truth = as_bytes(np.dstack([0.5 + 0.2 * np.sin(0.3 * COLUMNS + 0.15 * ROWS)] * 3))
    cut = cut_up(192, side=32, cell=8, odd_angles=True, densities=(1.5,), slant=4)
    rows, columns = np.divmod(np.arange(1152) // 2, 24)
    unseen, lines = (np.abs(rows - 11.5) < 3) & (np.abs(columns - 11.5) < 3), cut.lines.copy()
    for face in np.flatnonzero(unseen) - len(unseen):
        lines[face] = "f " + " ".join(f"{corner.split('/')[0]}/1" for corner in lines[face].split()[1:])
    project = masking_triangles(opened(cut._replace(lines=lines).write(tmp_path, cut.atlas(truth))), unseen)
    texels = project.mask.numbers()
    x, y, _ = project.surface.atlas.points_of(texels).T
    wanted = 0.5 + 0.2 * np.sin(0.3 * (128 * np.arcsin(x) + 95.5) + 0.15 * (95.5 - 128 * y))
    error = filled(project.surface, project.mask).read(texels)[0] - wanted
    assert np.sqrt(np.mean(error**2)) < 0.04  # a flat grey is 0.14 away


def test_a_fleck_on_the_rim_leaves_no_halo(tmp_path):
    truth = cloth()
    fleck = ~HOLE & (np.hypot(ROWS - 95.5, COLUMNS - 117) < 5)
    fill = filled(opened(tmp_path / "fleck.png", np.where(fleck[..., None], np.uint8(255), truth // 2)), HOLE).picture(
        0
    )
    beside = HOLE & ndimage.binary_dilation(fleck, iterations=5)
    assert abs(fill[beside].mean() - (truth // 2)[beside].mean()) < 20  # the fleck is 200 brighter


def test_a_thin_line_on_a_plain_ground_goes_on_through_a_wide_hole(tmp_path):
    rows, columns = np.indices((256, 256))
    line, hole = np.abs(rows - 127.5) < 2, np.hypot(rows - 127.5, columns - 127.5) < 36
    grain = np.random.default_rng(0).normal(0, 0.004, (256, 256, 3))
    truth = as_bytes(np.where(line[..., None], (0.85, 0.35, 0.35), (0.7, 0.1, 0.1)) + grain)
    fill = filled(opened(tmp_path / "crease.png", truth), hole).picture(0)
    assert fill[124:132, :, 1].max(axis=0).min() > 70  # the ground has 26, and the line 89


@pytest.mark.slow
def test_a_turned_or_mirrored_picture_gets_the_same_fill(tmp_path):
    truth = cloth()
    fill = filled(opened(tmp_path / "cloth.png", truth), HOLE).picture(0)
    for turn in (np.rot90, np.flipud):
        turned = filled(opened(tmp_path / "turned.png", turn(truth).copy()), HOLE).picture(0)
        assert np.abs(turned - 1.0 * turn(fill)).max() <= 1


@pytest.mark.slow
def test_another_try_changes_one_hole_and_a_source_is_followed(tmp_path):
    picture = np.hstack([cloth(), cloth(1).transpose(1, 0, 2)])
    holes = np.hstack([HOLE, HOLE])
    surface = opened(tmp_path / "two.png", picture)
    left, right = surface.atlas.tiling.numbers(0, np.array([96, 30]), np.array([96, 300])).tolist()
    first, again, pointed = (
        filled(surface, holes, hints=hints).picture(0) for hints in ((), (Hint(left, 1),), (Hint(left, 1, right),))
    )
    assert np.array_equal(first[:, 192:], again[:, 192:]) and (first != again).any(axis=2)[holes].mean() > 0.4

    def across_over_down(fill):
        middle = fill[84:108, 84:108, 0].astype(float)
        return np.diff(middle, axis=1).std() / np.diff(middle, axis=0).std()

    assert across_over_down(first) > 1.1 > 0.95 > across_over_down(pointed)
    mask = TexelMask.of_pictures(surface.atlas.tiling, {0: holes})
    save_project(
        tmp_path / "work.burnish",
        Project(surface, Recipe.of(mask, Denoise(fill="texture", hints=(Hint(left, 1, right),)))),
    )
    denoise = load_project(tmp_path / "work.burnish", texels=True).recipe.denoise
    assert (denoise.fill, denoise.hints) == ("texture", (Hint(left, 1, right),))


@pytest.mark.slow
def test_vertex_colours_get_texture_too(command):
    points, faces = curved(95)
    truth, hole = cloth()[48:144, 48:144].reshape(-1, 3), HOLE[::2, ::2].ravel()
    trimesh.Trimesh(points, faces, vertex_colors=truth * ~hole[:, None], process=False).export("scan.ply")
    grains = {}
    for fill in ("texture", "smooth"):
        command(f"denoise scan.ply -o out.ply --mask-unseen --fill-only --fill {fill}")
        colours = burnish.load("out.ply").source.vertex_colours
        grains[fill] = score(colours.reshape(96, 96, 3) / 255, truth.reshape(96, 96, 3) / 255, HOLE[::2, ::2])[1]
        far = ~ndimage.binary_dilation(HOLE[::2, ::2], iterations=3).ravel()
        assert np.array_equal(colours[far], truth[far]) and colours.min() > 20
    assert grains["texture"] < 0.35 and grains["smooth"] > 0.6


@pytest.mark.slow
def test_a_wide_hole_keeps_the_grain_but_not_the_patches_of_its_surroundings(tmp_path):
    rng, (rows, columns) = np.random.default_rng(0), np.indices((320, 320))
    patches = np.where(ndimage.gaussian_filter(rng.normal(size=rows.shape), 14) > 0, 170, 70)
    truth = np.dstack([patches + rng.normal(0, 6, rows.shape)] * 3).astype(np.uint8)
    hole = np.hypot(rows - 160, columns - 160) < 100
    fill = filled(opened(tmp_path / "patches.png", truth), hole).picture(0)[110:210, 110:210, 0].astype(float)
    tone = ndimage.uniform_filter(fill, 7)
    assert np.abs(tone[8:] - tone[:-8]).max() < 30  # of the 100 between the patches
    assert 4 < (fill - tone).std() < 8
