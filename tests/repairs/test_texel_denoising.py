"""Denoising and filling on texels: against the solver on triangles, across seams and across tiles."""

import numpy as np
import pytest
import tifffile
from scipy.ndimage import binary_dilation

from atlases import cut_up, mask_of, noisy, opened, photograph, psnr, repaired, round_area
from burnish import BurnishError, denoise, load
from burnish.mesh.raster import to_pixels
from burnish.project import Recipe
from burnish.project.pipeline import Pipeline
from burnish.repairs.base import Focus
from burnish.repairs.denoise import Denoise, tiles
from burnish.repairs.denoise import texels as texel_repairs
from burnish.repairs.denoise.local import Local
from burnish.repairs.denoise.texels import TexelSolver
from burnish.repairs.fill.texels import Filler
from burnish.settings import METHODS, Settings
from burnish.solver.stencils.grid import Domain
from burnish.texture.store import AREA

PAPER = ("tv", "tgv", "lap-tgv", "grid-tgv")
CLEAN = photograph()


def rms(first, second):
    return np.sqrt(np.mean((first - second) ** 2))


@pytest.fixture
def heights(tmp_path):
    """A field, whose result is not rounded."""
    tifffile.imwrite(
        tmp_path / "heights.tif", 300 + noisy(CLEAN)[:37, :48, 1].astype("f8") / 7, photometric="minisblack"
    )
    return tmp_path / "heights.tif"


@pytest.mark.slow
@pytest.mark.parametrize("method", PAPER)
@pytest.mark.parametrize(("alphas", "tolerance"), [((0.04, 0.05), 1e-3), ((0.3, 0.9), 1e-3), ((0.08, 0.03), 1e-5)])
def test_an_image_gets_the_result_of_the_papers_model_on_triangles(heights, method, alphas, tolerance):
    triangles, surface = load(heights), opened(heights)
    exact = to_pixels(triangles.raster, denoise(triangles, method, *alphas, tolerance=tolerance / 10).values)
    result = repaired(surface, method, *alphas, tolerance=tolerance)
    assert result.status == "converged" and surface.value_range == triangles.value_range
    assert rms(result.surface.texels.picture(0)[..., 0], exact) < 1.5 * tolerance * surface.value_range


@pytest.mark.slow
@pytest.mark.parametrize("method", PAPER)
def test_around_a_hole_the_result_is_the_joint_minimiser(heights, method):
    triangles, surface, hole = load(heights), opened(heights), round_area((37, 48), 18, 20, 8)
    exact = denoise(triangles, method, 0.04, 0.05, mask=np.repeat(hole.ravel(), 2), tolerance=1e-4).values
    errors = (
        repaired(surface, method, mask=mask_of(surface, hole)).surface.texels.picture(0)[..., 0]
        - to_pixels(triangles.raster, exact)
    ) / surface.value_range
    # Only with Euclidean norms is the fill itself close to unique.
    assert rms(errors[~hole], 0) < 1.5e-3 and rms(errors[hole], 0) < (4e-3 if method == "grid-tgv" else 0.05)


@pytest.mark.parametrize("method", ["tgv", "grid-tgv", "adaptive"])
def test_a_wide_hole_in_a_ramp_is_filled_with_the_ramp_and_nothing_else_moves(tmp_path, method):
    rows, columns = np.indices((150, 300))
    ramp, hole = (9000 + 150 * rows + 80 * columns).astype(np.uint16), round_area((150, 300), 75, 240, 45)
    surface = opened(tmp_path / "ramp.png", np.where(hole, 0, ramp).astype(np.uint16))
    filled = repaired(surface, method, mask=mask_of(surface, hole), fill_only=True).surface.texels.picture(0)[..., 0]
    assert np.array_equal(filled[~hole], ramp[~hole]) and rms(filled[hole] / 65535, ramp[hole] / 65535) < 2e-3


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_a_cut_up_picture_is_denoised_like_the_whole(tmp_path, method):
    cut, spoilt = cut_up(192), noisy(CLEAN)
    alphas = (0.01, 0.01) if method == "adaptive" else (0.04, 0.05)
    whole = repaired(opened(tmp_path / "whole.png", spoilt), method, *alphas).surface.texels.picture(0)
    atlas = repaired(opened(cut.write(tmp_path, cut.atlas(spoilt))), method, *alphas).surface.texels.picture(0)
    assert psnr(whole, CLEAN) > psnr(spoilt, CLEAN) + 6
    for where, loss in ((cut.used, 0.2), (cut.beside_seams, 0.4)):
        assert psnr(atlas, cut.atlas(CLEAN), where) > psnr(cut.atlas(whole), cut.atlas(CLEAN), where) - loss


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "alphas"),
    [
        ("tv", (0.3, 0.3)),
        ("tgv", (0.04, 0.05)),
        ("tgv", (0.3, 0.6)),
        ("lap-tgv", (0.2, 0.4)),
        ("grid-tgv", (0.3, 0.6)),
        ("adaptive", (0.01, 0.01)),
    ],
)
def test_no_tile_border_shows(tmp_path, method, alphas):
    picture = noisy(photograph(420))[:300, :, 1].astype(np.uint16) * 257
    surface = opened(tmp_path / "wide.png", picture)
    everywhere = np.ones(picture.shape, bool)
    denoising = TexelSolver(surface)._denoising(Settings(method, *alphas, tolerance=2e-4), False, Local())
    untiled = (
        denoising.apply((picture[None] / 65535 - 0.5).astype("f4"), Domain(everywhere, everywhere)).values[0] + 0.5
    )
    tiled = repaired(surface, method, *alphas).surface.texels.picture(0)[..., 0] / 65535
    assert rms(tiled, untiled) < 1e-3
    assert rms(np.diff(tiled - untiled)[:, 255], 0) < 1.5e-3


@pytest.mark.slow
def test_the_number_of_threads_changes_nothing(tmp_path, monkeypatch):
    cut, pictures = cut_up(192, odd_angles=True), []
    surface = opened(cut.write(tmp_path, noisy(cut.atlas(CLEAN))))
    mask = mask_of(surface, cut.used & (np.hypot(*(cut.places - 96)) < 14))
    for threads in ("1", "3"):
        monkeypatch.setenv("BURNISH_THREADS", threads)
        pictures.append(repaired(surface, "adaptive", None, None, mask).surface.texels.picture(0))
    assert np.array_equal(*pictures)


@pytest.mark.slow
@pytest.mark.parametrize(
    "layout", [{}, {"odd_angles": True, "densities": (0.8, 1.3)}, {"triangles": True, "odd_angles": True}], ids=str
)
def test_a_fill_crosses_seams_and_reaches_the_padding(tmp_path, layout):
    rows, columns = np.indices((192, 192))
    cut = cut_up(192, gutter=10, **layout)
    truth = cut.atlas(np.dstack([30 + rows, 220 - columns, 40 + (rows + columns) // 2]), order=1)
    hole = cut.used & (np.hypot(*(cut.places - 96)) < 22)
    surface = opened(cut.write(tmp_path, truth * ~hole[..., None]))
    filled = repaired(surface, mask=mask_of(surface, hole), fill_only=True).surface.texels.picture(0)
    assert np.abs(filled[hole].astype(int) - truth[hole]).max() <= 4
    near = binary_dilation(hole, np.ones((9, 9)))
    assert np.array_equal(filled[~near | (cut.used & ~hole)], truth[~near | (cut.used & ~hole)])
    assert filled[binary_dilation(hole) & ~binary_dilation(cut.used & ~hole, iterations=2) & ~cut.used].min() > 20


def test_a_stroke_recomputes_only_what_it_touches(tmp_path, monkeypatch):
    surface, solved = opened(tmp_path / "long.png", noisy(np.tile(CLEAN[:40], (1, 8, 1)))), []
    monkeypatch.setattr(
        texel_repairs, "denoise_tile", lambda *given: solved.append(given[2]) or tiles.denoise_tile(*given)
    )
    pipeline, repair = Pipeline(surface), Denoise("tv", 0.04)
    first = surface.atlas.nothing.painted(np.arange(2600, 2610, dtype=np.int32))
    second = first.painted(5 * AREA + np.arange(2600, 2610, dtype=np.int32))
    pipeline.run(Recipe.of(first, repair))
    solved.clear()
    result = pipeline.run(Recipe.of(second, repair))
    assert sorted(solved) == [4, 5] and second.tiles[0] is first.tiles[0]
    assert np.array_equal(
        result.surface.texels.picture(0), repaired(surface, "tv", mask=second).surface.texels.picture(0)
    )


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_auto_on_texels_is_near_the_best_alphas(tmp_path, method):
    surface, clean = opened(tmp_path / "noisy.png", noisy(CLEAN)), opened(tmp_path / "clean.png", CLEAN)
    pipeline = Pipeline(surface)
    recipe = Recipe.of(surface.cells.nothing, Denoise(method))
    automatic = pipeline.run(recipe)
    alpha1, alpha0 = automatic.denoise.alpha1, automatic.denoise.alpha0 or 0
    others = [
        repaired(surface, method, factor * alpha1, factor * alpha0).surface.texels.picture(0) for factor in (0.6, 1.6)
    ]
    assert pipeline.noise(recipe).level == pytest.approx(0.05, rel=0.1)
    assert psnr(automatic.surface.texels.picture(0), CLEAN) > max(psnr(other, CLEAN) for other in others) - 0.3
    assert psnr(repaired(clean, method, None, None).surface.texels.picture(0) + 1e-9, CLEAN) > 45


def test_gaps_in_a_field_are_filled_and_a_wholly_masked_image_is_refused(heights):
    values = tifffile.imread(heights)
    values[10:14, 10:30] = np.nan
    tifffile.imwrite(heights, values, photometric="minisblack")
    surface = opened(heights)
    filled = repaired(surface, fill_only=True).surface.texels.picture(0)[..., 0]
    assert np.nanmin(values) < filled[10:14, 10:30].min() and np.array_equal(filled[14:], values[14:])
    with pytest.raises(BurnishError, match="no data"):
        repaired(surface, mask=surface.atlas.used)


def test_the_sketch_of_a_fill_does_not_wait_for_the_exact_one(tmp_path, monkeypatch):
    surface = opened(tmp_path / "in.png", CLEAN)
    recipe = Recipe.of(mask_of(surface, round_area(CLEAN.shape, 96, 96, 12)), Denoise("tgv", 0, 0))
    roughness = []
    fill = Filler.fill

    def noted(filler, mask, filling, rough, base):
        roughness.append(rough)
        return fill(filler, mask, filling, rough, base)

    monkeypatch.setattr(Filler, "fill", noted)
    sketch, _ = next(Pipeline(surface).previews(recipe, Focus))
    assert sketch.surface.texels.differs_from(surface.texels) and set(roughness) == {True}
