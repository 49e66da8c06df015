"""Levelling a step that was painted along."""

import numpy as np
import pytest

import burnish
from atlases import as_bytes, cut_up, mask_of, opened, photograph, write_on_vertices
from burnish.pictures.colour import to_linear, to_srgb
from burnish.project import Recipe
from burnish.project.pipeline import Pipeline
from burnish.repairs.denoise import Denoise
from burnish.scan.triangle_cells import TriangleMask
from burnish.texture.selection import TexelMask

CLEAN = photograph(384)
GREY = as_bytes(np.random.default_rng(0).normal(0.5, 0.004, (384, 384, 3)))
ROWS, COLUMNS = np.indices((384, 384))


def brighter(picture, gains):
    return as_bytes(to_srgb(to_linear(picture / 255) * np.exp(gains)[..., None]))


def brush(surface, stroke):
    recipe = Recipe.of(surface.cells.nothing, Denoise(alpha1=0)).with_painted(seams=stroke)
    return Pipeline(surface).run(recipe).steps["seam_brush"]


def brushed(surface, stroke):
    return brush(surface, stroke).surface


def step_and_band(size):
    rows, columns = np.indices((size, size))
    distance = columns - size / 2 - 6 * np.sin(rows / 15)
    return np.where(distance > 0, 0.2, -0.2), np.abs(columns - size / 2 + 2) < 16, distance


def step_left(result, truth, distance):
    ratios = np.log(to_linear(result / 255) / to_linear(truth / 255)).mean(axis=2)
    return np.median(ratios[(distance > 1) & (distance < 5)]) - np.median(ratios[(distance < -1) & (distance > -5)])


@pytest.mark.slow
def test_the_seam_brush_levels_a_step_inside_a_picture_and_keeps_its_detail(tmp_path):
    gains, band, distance = step_and_band(384)
    surface = opened(tmp_path / "in.png", brighter(CLEAN, gains))
    stroke = TexelMask.of_pictures(surface.atlas.tiling, {0: band})
    result = brushed(surface, stroke).texels.picture(0)
    assert abs(step_left(result, CLEAN, distance)) < 0.04
    crossed = (np.abs(np.diff(1.0 * CLEAN, axis=1)).max(axis=2) > 30) & band[:, 1:]
    assert np.abs(np.diff(1.0 * result - CLEAN, axis=1))[crossed].mean() < 4  # real edges under the stroke stay
    assert (
        np.abs(np.diff(1.0 * result, axis=0))[band[1:]].mean()
        > 0.85 * np.abs(np.diff(1.0 * CLEAN, axis=0))[band[1:]].mean()
    )


@pytest.mark.slow
def test_the_seam_brush_works_on_vertex_colours_too(tmp_path):
    (gains, band, distance), clean = step_and_band(128), as_bytes(0.5 + 0.1 * (CLEAN[:128, :128] / 255 - 0.5))
    surface = burnish.load(write_on_vertices(tmp_path / "in.ply", brighter(clean, gains)))
    stroke = TriangleMask(band.ravel()[surface.faces].all(axis=1))
    result = 255 * brushed(surface, stroke).origin.vertex_values.reshape(clean.shape)
    assert abs(step_left(result, clean, distance)) < 0.06


def test_the_seam_brush_leaves_stripes_alone(tmp_path):
    rng = np.random.default_rng(0)
    stripes = as_bytes(0.5 + 0.1 * np.sign(np.sin(0.9 * np.arange(192)))[:, None] + rng.normal(0, 0.01, (192, 192, 3)))
    surface, band = opened(tmp_path / "in.png", stripes), step_and_band(192)[1]
    stroke = TexelMask.of_pictures(surface.atlas.tiling, {0: band})
    assert np.abs(brushed(surface, stroke).texels.picture(0) - 1.0 * stripes).mean() < 1


def on_picture(folder, picture, band):
    surface = opened(folder / "in.png", picture)
    return brush(surface, mask_of(surface, band))


@pytest.mark.slow
def test_on_a_rough_scan_of_many_charts_the_gain_stays_near_and_has_no_cracks(tmp_path):
    cut = cut_up(384, side=16, cell=8)
    rng = np.random.default_rng(0)
    points = np.array([line.split()[1:] for line in cut.lines if line.startswith("v ")], float)
    points[:, 2] += rng.normal(0, 0.15 * np.linalg.norm(points[1] - points[0]), len(points))
    cut = cut._replace(lines=[f"v {x} {y} {z}" for x, y, z in points] + cut.lines[len(points) :])
    gains, band, distance = step_and_band(384)
    atlas = cut.atlas(brighter(GREY, gains))
    surface = opened(cut.write(tmp_path, atlas))
    rows, columns = np.rint(cut.places).astype(int).clip(0, 383)
    done = brush(surface, mask_of(surface, band[rows, columns] & cut.used))
    result, away = done.surface.texels.picture(0), np.abs(distance[rows, columns])
    assert abs(step_left(cut.picture(result, GREY.shape), GREY, distance)) < 0.06
    assert np.array_equal(result[cut.used & (away > 64)], atlas[cut.used & (away > 64)])
    change = cut.picture(result, GREY.shape) - 1.0 * cut.picture(atlas, GREY.shape)
    assert np.abs(np.diff(change, axis=0))[np.abs(distance[1:]) > 6].max() <= 3
    traced = done.traced.picture(0)
    assert away[traced].max() < 6 and len(np.unique(rows[traced])) > 340


@pytest.mark.parametrize("other", [(0.5, 0.5, 0.5), (0.1, 0.1, 0.1), (0.7, 0.35, 0.3)])
def test_it_says_when_there_is_no_step_or_only_a_real_edge(other, tmp_path):
    picture = np.where(COLUMNS[..., None] < 192, GREY, as_bytes(np.array(other)))
    done = on_picture(tmp_path, picture, step_and_band(384)[1])
    assert "found no step" in done.sentence and not done.summary and done.traced is None
    assert np.array_equal(done.surface.texels.picture(0), picture)


@pytest.mark.slow
def test_it_says_when_only_some_strokes_have_a_step(tmp_path):
    gains, band, _ = step_and_band(384)
    picture = brighter(GREY, gains)
    assert "no step" not in on_picture(tmp_path, picture, band).sentence
    done = on_picture(tmp_path, picture, band | (np.abs(COLUMNS - 40) < 10))
    assert "levelled" in done.sentence and "no step" in done.sentence
    assert np.array_equal(done.surface.texels.picture(0)[:, :100], picture[:, :100])


@pytest.mark.slow
def test_a_loop_is_levelled_once_all_the_way_round(tmp_path):
    distance = np.hypot(ROWS - 192, COLUMNS - 192) - 110
    result = on_picture(tmp_path, brighter(GREY, -0.4 * (distance < 0)), np.abs(distance) < 14).surface.texels.picture(
        0
    )
    sectors = np.arctan2(ROWS - 191.5, COLUMNS - 191.5) // (np.pi / 12)
    for sector in range(-12, 12):
        assert abs(step_left(result, GREY, np.where(sectors == sector, distance, 0))) < 0.08


@pytest.mark.parametrize(("slope", "is_levelled"), [(0, True), (0.7, False)])
def test_a_step_on_a_crease_stays(slope, is_levelled, tmp_path):
    rows, columns = np.indices((96, 96)).reshape(2, -1)
    flat = burnish.load(write_on_vertices(tmp_path / "in.ply", GREY[:96, :96]))
    colours = brighter(GREY[:96, :96], 0.4 * (COLUMNS[:96, :96] > 48)).reshape(-1, 3) / 255
    points = np.column_stack([columns, rows, slope * np.abs(columns - 48.5)])
    surface = burnish.Surface(points, flat.faces, colours[flat.faces].mean(axis=1))
    stroke = TriangleMask((np.abs(columns - 48) < 9)[flat.faces].all(axis=1))
    assert bool(brush(surface, stroke).summary) == is_levelled


@pytest.mark.parametrize("radius", [0.5, 3, 20, 1000])
def test_a_dab_or_paint_all_over_does_no_harm(radius, tmp_path):
    done = on_picture(tmp_path, GREY[:96, :96], np.hypot(ROWS - 48, COLUMNS - 48)[:96, :96] < radius)
    assert "found no step" in done.sentence
