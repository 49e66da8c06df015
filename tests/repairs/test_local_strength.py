"""The brushes that protect from denoising and that ask for more."""

import numpy as np
import pytest

from atlases import noisy, opened, photograph, psnr
from burnish.formats import load_project
from burnish.formats.project.document import save_project
from burnish.project import Project, Recipe
from burnish.project.pipeline import Pipeline
from burnish.repairs.denoise import Denoise
from burnish.repairs.denoise.local import Local
from burnish.scan.conversion import on_triangles
from burnish.scan.triangle_cells import TriangleMask
from burnish.texture.selection import TexelMask
from meshes import curved, disc, picture

CLEAN = photograph(256)


@pytest.mark.parametrize("method", ["tgv", "adaptive"])
def test_local_strength_on_texels_is_used_and_saved(tmp_path, method):
    spoilt, columns = noisy(CLEAN[:90]), np.indices((90, 256))[1]
    surface = opened(tmp_path / "in.png", spoilt)
    protected, boosted = (
        TexelMask.of_pictures(surface.atlas.tiling, {0: flags}) for flags in (columns < 60, columns >= 200)
    )
    plain = Recipe.of(surface.cells.nothing, Denoise(method, *[0.015 if method == "tgv" else 0.005] * 2))
    save_project(
        tmp_path / "work.burnish",
        Project(surface, plain.with_painted(protected=protected, boosted=boosted)),
    )
    pipeline = Pipeline(surface)
    usual, local = (
        pipeline.run(recipe).surface.texels.picture(0)
        for recipe in (plain, load_project(tmp_path / "work.burnish", texels=True).recipe)
    )
    assert (
        np.array_equal(local[:, :60], spoilt[:, :60])
        and np.abs(local[:, 70:190].astype(int) - usual[:, 70:190]).max() <= 2
    )
    assert psnr(local[:, 200:], CLEAN[:90, 200:]) > psnr(usual[:, 200:], CLEAN[:90, 200:]) + 1


@pytest.mark.slow
def test_local_strength_on_triangles():
    surface = picture(*curved(30), colour=True)
    protected, boosted = disc(surface, (0.2, 0.2), 0.15), disc(surface, (0.8, 0.8), 0.15)
    recipe = Recipe.of(surface.cells.nothing, Denoise("tgv", 0.01, 0.01))
    recipe = recipe.with_painted(protected=TriangleMask(protected), boosted=TriangleMask(boosted))
    removed = np.abs(Pipeline(surface).run(recipe).surface.values - surface.values)
    assert not removed[protected].any() and removed[boosted].mean() > 1.3 * removed[~boosted & ~protected].mean()


@pytest.mark.parametrize("cells", ["texels", "triangles"])
def test_the_amounts_and_the_soft_edge_act_on_strokes_that_are_there(tmp_path, cells):
    surface = opened(tmp_path / "in.png", noisy(CLEAN[:40, :96]))
    surface = surface if cells == "texels" else on_triangles(surface)
    numbers = surface.cells.everything.numbers()
    x = surface.cells.points_of(numbers)[:, 0]
    x = 96 * (x - x.min()) / np.ptp(x)
    painted = surface.cells.nothing.painted(numbers[x < 30])
    plain, pipeline = Recipe.of(surface.cells.nothing, Denoise("tv", 0.012)), Pipeline(surface)

    def removed(brush, **local):
        """Under the paint, just beside it, and far from it."""
        result = pipeline.run(plain.with_painted(**{brush: painted}).with_denoise(local=Local(**local))).surface
        change = np.abs(np.subtract(*(one.cells.read(one.cells.values, numbers) for one in (result, surface))))
        return np.array([change[(low <= x) & (x < high)].mean() for low, high in ((0, 28), (34, 38), (60, 96))])

    hard, half, soft = (removed("protected", **local) for local in ({}, {"protection": 0.5}, {"soft_edge": 24}))
    assert hard[0] == soft[0] == 0 and half[0] == pytest.approx(hard[2] / 2, rel=0.15)
    assert 0 < soft[1] < 0.7 * hard[1] and soft[2] == pytest.approx(hard[2], rel=0.02)
    assert removed("boosted", boost=5)[0] > 1.1 * removed("boosted", boost=1.2)[0]
