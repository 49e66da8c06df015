"""One click removes what is sure to be noise, and offers the rest."""

import numpy as np
import pytest
from scipy import ndimage
from test_camera_noise import from_a_camera

import burnish
from atlases import as_bytes, cut_up, noisy, opened, photograph, psnr, repaired, write_on_vertices
from burnish.formats import load_project
from burnish.project import Pipeline, Recipe
from burnish.repairs.base import LIKELY, SOUND, SURE
from burnish.repairs.denoise import Denoise
from burnish.settings import METHODS

CLEAN = photograph(192)
CUT = cut_up(192, side=64)


def with_grain(clean, level=0.06):
    """Light and shade on the colour, with the spectrum of a camera's luma."""
    shade = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=clean.shape[:2]), 0.7)
    return as_bytes(clean / 255 * (1 + 1.2 * level * shade[..., None]))


def scan_of(folder, picture):
    return opened(CUT.write(folder, CUT.atlas(picture)))


def examined(surface):
    return Pipeline(surface).examine(Recipe.of(surface.cells.nothing, Denoise()), [Denoise])["denoise"]


def cautiously(surface, method="adaptive", alpha1=None, alpha0=None, **options):
    return repaired(surface, method, alpha1, alpha0, cautious=True, **options)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_grain_stays_exactly_and_is_offered(tmp_path, method):
    surface = scan_of(tmp_path, with_grain(CLEAN))
    outcome = cautiously(surface, method)
    assert not outcome.surface.texels.replaced and not outcome.changes
    assert outcome.left["denoise"].verdict == LIKELY and outcome.left["denoise"].sentence.startswith("Kept")


@pytest.mark.slow
def test_the_offer_does_what_auto_does_and_is_then_not_repeated(tmp_path):
    surface = scan_of(tmp_path, with_grain(CLEAN))
    found, full = examined(surface), repaired(surface, "adaptive", None, None)
    flag, value = found.flag.split()
    assert (found.verdict, flag) == (LIKELY, "--alpha1")
    taken = cautiously(surface, alpha1=float(value))
    before, wanted = surface.texels.picture(0), full.surface.texels.picture(0)
    assert psnr(taken.surface.texels.picture(0), wanted) > psnr(before, wanted) + 15
    assert not taken.left and not full.left
    assert cautiously(surface, alpha1=float(value) / 2).left["denoise"].flag == found.flag


@pytest.mark.slow
def test_the_chosen_alphas_give_the_same_again_from_a_saved_project(tmp_path):
    first = burnish.repair(CUT.write(tmp_path, CUT.atlas(with_grain(CLEAN))))
    burnish.save(tmp_path / "kept.burnish", first)
    project = load_project(tmp_path / "kept.burnish", texels=True)
    assert project.recipe.denoise.cautious and project.recipe.denoise.settings.complete
    again = Pipeline(project.surface).run(project.recipe)
    assert not again.changes and again.left["denoise"].flag == first.left["denoise"].flag


@pytest.mark.slow
@pytest.mark.parametrize("spoil", [from_a_camera, noisy])
def test_noise_on_a_scan_goes(tmp_path, spoil):
    real = spoil(CLEAN)
    surface = scan_of(tmp_path, real)
    result = CUT.picture(cautiously(surface).surface.texels.picture(0), real.shape)
    assert examined(surface).verdict == SURE and psnr(result, CLEAN) > psnr(real, CLEAN) + 2


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_many_edges_do_not_raise_the_level_of_even_noise(tmp_path, seed):
    clean = photograph(192, seed)
    real = from_a_camera(clean)
    found = examined(opened(tmp_path / "in.png", real)).counts["noise_level"]
    assert found == pytest.approx(np.std(real / 255 - clean / 255), rel=0.25)


def test_a_smooth_material_bounds_the_noise(tmp_path):
    speckled = from_a_camera(CLEAN)
    speckled[:, :48] = noisy(CLEAN, 0.003)[:, :48]
    assert examined(scan_of(tmp_path, speckled)).verdict != SURE


def test_flat_colours_have_no_noise(tmp_path):
    rows, columns = np.indices((128, 128))
    colours = np.array([[200, 30, 30], [30, 180, 60], [40, 60, 200], [230, 220, 60]], np.uint8)
    for areas in ((rows > 60) + 2 * (columns > 53), (columns + 0.6 * rows) // 11 % 4):
        assert examined(opened(tmp_path / "flat.png", colours[areas.astype(int)])).verdict == SOUND


@pytest.mark.slow
def test_on_vertices_grain_stays_also_beside_a_fill_and_noise_goes(tmp_path):
    surface = burnish.load(write_on_vertices(tmp_path / "grain.ply", with_grain(CLEAN)))
    assert examined(surface).verdict == LIKELY and cautiously(surface).surface is surface
    hole = np.arange(len(surface.faces)) < 20
    filled = cautiously(surface, mask=type(surface.cells.nothing)(hole))
    assert np.array_equal(filled.surface.values[~hole], surface.values[~hole]) and filled.summary == "filled"
    spoilt = burnish.load(write_on_vertices(tmp_path / "noise.ply", noisy(CLEAN[:64, :64])))
    assert examined(spoilt).verdict == SURE and cautiously(spoilt).summary == "denoised"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "verdict"), [("head/head_triangulated.obj", LIKELY), ("urn/poly.glb", LIKELY), ("pizza/pizza.usdz", SURE)]
)
def test_real_scans(data, name, verdict):
    assert examined(opened(data / "phone_scans" / name)).verdict == verdict
