"""Denoising and filling on texels: against the solver on triangles, across seams and across tiles."""

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy.ndimage import binary_dilation

from atlases import cut_up, noisy, opened, photograph, psnr, repaired
from burnish import BurnishError, denoise, load, masks
from burnish.mesh.raster import to_pixels
from burnish.progress import watched
from burnish.repairs import repairer_for, tiles
from burnish.repairs.denoise import texels as texel_repairs
from burnish.repairs.recipe import Recipe
from burnish.settings import METHODS, Settings
from burnish.solver.stencils.grid import Domain
from burnish.texture.selection import TexelMask
from burnish.texture.store import AREA

PAPER = ("tv", "tgv", "lap-tgv", "grid-tgv")
CLEAN = photograph()


def rms(first, second):
    return np.sqrt(np.mean((first - second) ** 2))


def mask_of(surface, flags):
    return TexelMask.of_pictures(surface.atlas.tiling, {0: flags})


def disc(shape, row, column, radius):
    rows, columns = np.indices(shape[:2])
    return np.hypot(rows - row, columns - column) < radius


@pytest.fixture
def heights(tmp_path):
    """A field, whose result is not rounded."""
    tifffile.imwrite(
        tmp_path / "heights.tif", 300 + noisy(CLEAN)[:37, :48, 1].astype("f8") / 7, photometric="minisblack"
    )
    return tmp_path / "heights.tif"


@pytest.mark.parametrize("method", PAPER)
@pytest.mark.parametrize(("alphas", "tolerance"), [((0.04, 0.05), 1e-3), ((0.3, 0.9), 1e-3), ((0.08, 0.03), 1e-5)])
def test_an_image_gets_the_result_of_the_papers_model_on_triangles(heights, method, alphas, tolerance):
    triangles, surface = load(heights), opened(heights)
    exact = to_pixels(triangles.raster, denoise(triangles, method, *alphas, tolerance=tolerance / 10).values)
    result = repaired(surface, method, *alphas, tolerance=tolerance)
    assert result.status == "converged" and surface.value_range == triangles.value_range
    assert rms(result.values.picture(0)[..., 0], exact) < 1.5 * tolerance * surface.value_range


@pytest.mark.parametrize("method", PAPER)
def test_around_a_hole_the_result_is_the_joint_minimiser(heights, method):
    triangles, surface, hole = load(heights), opened(heights), disc((37, 48), 18, 20, 8)
    exact = denoise(triangles, method, 0.04, 0.05, mask=np.repeat(hole.ravel(), 2), tolerance=1e-4).values
    errors = (
        repaired(surface, method, mask=mask_of(surface, hole)).values.picture(0)[..., 0]
        - to_pixels(triangles.raster, exact)
    ) / surface.value_range
    # Only with Euclidean norms is the fill itself close to unique.
    assert rms(errors[~hole], 0) < 1.5e-3 and rms(errors[hole], 0) < (4e-3 if method == "grid-tgv" else 0.05)


@pytest.mark.parametrize("method", ["tgv", "grid-tgv", "adaptive"])
def test_a_wide_hole_in_a_ramp_is_filled_with_the_ramp_and_nothing_else_moves(tmp_path, method):
    rows, columns = np.indices((150, 300))
    ramp, hole = (9000 + 150 * rows + 80 * columns).astype(np.uint16), disc((150, 300), 75, 240, 45)
    surface = opened(tmp_path / "ramp.png", np.where(hole, 0, ramp).astype(np.uint16))
    filled = repaired(surface, method, mask=mask_of(surface, hole), fill_only=True).values.picture(0)[..., 0]
    assert np.array_equal(filled[~hole], ramp[~hole]) and rms(filled[hole] / 65535, ramp[hole] / 65535) < 2e-3


@pytest.mark.parametrize("method", METHODS)
def test_a_cut_up_picture_is_denoised_like_the_whole(tmp_path, method):
    cut, spoilt = cut_up(192), noisy(CLEAN)
    alphas = (0.01, 0.01) if method == "adaptive" else (0.04, 0.05)
    whole = repaired(opened(tmp_path / "whole.png", spoilt), method, *alphas).values.picture(0)
    atlas = repaired(opened(cut.write(tmp_path, cut.atlas(spoilt))), method, *alphas).values.picture(0)
    assert psnr(whole, CLEAN) > psnr(spoilt, CLEAN) + 6
    for where, loss in ((cut.used, 0.2), (cut.beside_seams, 0.4)):
        assert psnr(atlas, cut.atlas(CLEAN), where) > psnr(cut.atlas(whole), cut.atlas(CLEAN), where) - loss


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
    repairer, everywhere = repairer_for(surface), np.ones(picture.shape, bool)
    denoising = repairer._denoising(Settings(method, *alphas, tolerance=2e-4), False)
    untiled = (
        denoising.apply((picture[None] / 65535 - 0.5).astype("f4"), Domain(everywhere, everywhere)).values[0] + 0.5
    )
    tiled = repaired(surface, method, *alphas).values.picture(0)[..., 0] / 65535
    assert rms(tiled, untiled) < 1e-3
    assert rms(np.diff(tiled - untiled)[:, 255], 0) < 1.5e-3


def test_the_number_of_threads_changes_nothing(tmp_path, monkeypatch):
    cut, pictures = cut_up(192, odd_angles=True), []
    surface = opened(cut.write(tmp_path, noisy(cut.atlas(CLEAN))))
    mask = mask_of(surface, cut.used & (np.hypot(*(cut.places - 96)) < 14))
    for threads in ("1", "3"):
        monkeypatch.setenv("BURNISH_THREADS", threads)
        pictures.append(repaired(surface, "adaptive", None, None, mask).values.picture(0))
    assert np.array_equal(*pictures)


@pytest.mark.parametrize(
    "layout", [{}, {"odd_angles": True, "densities": (0.8, 1.3)}, {"triangles": True, "odd_angles": True}], ids=str
)
def test_a_fill_crosses_seams_and_reaches_the_padding(tmp_path, layout):
    rows, columns = np.indices((192, 192))
    cut = cut_up(192, gutter=10, **layout)
    truth = cut.atlas(np.dstack([30 + rows, 220 - columns, 40 + (rows + columns) // 2]), order=1)
    hole = cut.used & (np.hypot(*(cut.places - 96)) < 22)
    surface = opened(cut.write(tmp_path, truth * ~hole[..., None]))
    filled = repaired(surface, mask=mask_of(surface, hole), fill_only=True).values.picture(0)
    assert np.abs(filled[hole].astype(int) - truth[hole]).max() <= 4
    near = binary_dilation(hole, np.ones((9, 9)))
    assert np.array_equal(filled[~near | (cut.used & ~hole)], truth[~near | (cut.used & ~hole)])
    assert filled[binary_dilation(hole) & ~binary_dilation(cut.used & ~hole, iterations=2) & ~cut.used].min() > 20


def test_masks_grow_shrink_and_connect_across_seams(tmp_path):
    cut, picture = cut_up(192), np.full((192, 192, 3), 200, np.uint8)
    picture[disc(picture.shape, 96, 96, 20) | disc(picture.shape, 20, 20, 9)] = 0
    surface = opened(cut.write(tmp_path, cut.atlas(picture)))
    black = masks.similar(surface, [0, 0, 0], 0.02)
    assert (
        np.array_equal(cut.picture(black.picture(0), (192, 192)), picture[..., 0] == 0)
        and black.sum() == (picture[..., 0] == 0).sum()
    )
    start = masks.members(mask_of(surface, cut.used & (np.hypot(*(cut.places - 100)) < 1)))[0]
    part = masks.connected_part(surface, black, start)
    for steps in (0, 4, -4):
        flags = cut.picture(masks.grown(surface, part, steps).picture(0), (192, 192))
        assert (
            flags[disc(flags.shape, 96, 96, 19 + steps)].all()
            and not flags[~disc(flags.shape, 96, 96, 21 + steps)].any()
        )
    assert masks.inverted(surface, black).sum() == 192**2 - black.sum()


def test_specks_are_found_on_texels(tmp_path):
    picture = noisy(np.full((60, 300, 3), 90, np.uint8), 0.01)
    picture[20:22, 255:257] = picture[40, 30] = 255
    surface = opened(tmp_path / "glints.png", picture)
    assert np.array_equal(repairer_for(surface).specks(surface.atlas.nothing).picture(0), picture[..., 0] == 255)


def test_a_stroke_recomputes_only_what_it_touches(tmp_path, monkeypatch):
    surface, solved = opened(tmp_path / "long.png", noisy(np.tile(CLEAN[:40], (1, 8, 1)))), []
    monkeypatch.setattr(
        texel_repairs, "denoise_tile", lambda s, t, tile, d: solved.append(tile) or tiles.denoise_tile(s, t, tile, d)
    )
    repairer, settings = repairer_for(surface), Settings("tv", 0.04)
    first = surface.atlas.nothing.painted(np.arange(2600, 2610, dtype=np.int32))
    second = first.painted(5 * AREA + np.arange(2600, 2610, dtype=np.int32))
    repairer.run(Recipe(first, settings))
    solved.clear()
    result = repairer.run(Recipe(second, settings))
    assert sorted(solved) == [4, 5] and second.tiles[0] is first.tiles[0]
    assert np.array_equal(result.values.picture(0), repaired(surface, "tv", mask=second).values.picture(0))


@pytest.mark.parametrize("method", METHODS)
def test_auto_on_texels_is_near_the_best_alphas(tmp_path, method):
    surface, clean = opened(tmp_path / "noisy.png", noisy(CLEAN)), opened(tmp_path / "clean.png", CLEAN)
    repairer, recipe = repairer_for(surface), Recipe(surface.atlas.nothing, Settings(method))
    automatic = repairer.run(recipe)
    alpha1, alpha0 = automatic.settings.alpha1, automatic.settings.alpha0 or 0
    others = [repaired(surface, method, factor * alpha1, factor * alpha0).values.picture(0) for factor in (0.6, 1.6)]
    assert repairer.noise(recipe.mask).level == pytest.approx(0.05, rel=0.1)
    assert psnr(automatic.values.picture(0), CLEAN) > max(psnr(other, CLEAN) for other in others) - 0.3
    assert psnr(repaired(clean, method, None, None).values.picture(0) + 1e-9, CLEAN) > 45


def test_gaps_in_a_field_are_filled_and_a_wholly_masked_image_is_refused(heights):
    values = tifffile.imread(heights)
    values[10:14, 10:30] = np.nan
    tifffile.imwrite(heights, values, photometric="minisblack")
    surface = opened(heights)
    filled = repaired(surface, fill_only=True).values.picture(0)[..., 0]
    assert np.nanmin(values) < filled[10:14, 10:30].min() and np.array_equal(filled[14:], values[14:])
    with pytest.raises(BurnishError, match="no data"):
        repaired(surface, mask=surface.atlas.used)


def test_a_solve_reports_and_can_be_cancelled(tmp_path):
    surface, fractions = opened(tmp_path / "long.png", noisy(np.tile(CLEAN[:40], (1, 16, 1)))), []
    with (
        pytest.raises(BurnishError, match="Stopped"),
        watched(lambda step: fractions.append(step.fraction) or step.fraction < 0.4),
    ):
        repaired(surface)
    assert fractions == sorted(fractions) and 0.4 <= fractions[-1] < 0.9


@pytest.mark.parametrize("line", ["info", "denoise -o out.glb", "repair -o out.obj", "compare -o out.png --width 100"])
def test_a_scan_whose_coordinates_are_all_collapsed_is_no_crash(line, command, tmp_path):
    Image.fromarray(photograph(32)).save("t.png")
    (tmp_path / "a.mtl").write_text("newmtl m\nmap_Kd t.png\n")
    (tmp_path / "a.obj").write_text("mtllib a.mtl\nusemtl m\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0.5 0.5\nf 1/1 2/1 3/1\n")
    assert ("No noise" if line == "info" else "Wrote") in command(f"{line} a.obj")
