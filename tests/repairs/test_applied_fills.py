"""Apply keeps a fill, and starts a fresh mask."""

import numpy as np
import pytest

from atlases import noisy, opened, photograph
from burnish.errors import FileError
from burnish.formats import Export, read_project, save_project
from burnish.project import Pipeline, Project, Recipe
from burnish.repairs import Denoise, FillShape, Hint
from burnish.repairs.masks import MaskColour
from burnish.scan.triangle_cells import TriangleMask
from burnish.texture.selection import TexelMask
from meshes import curved, disc, picture


@pytest.fixture(params=["texels", "triangles"])
def marked(request, tmp_path):
    """A surface, and two masks that touch."""
    if request.param == "triangles":
        surface = picture(*curved(24), colour=True)
        return surface, *(TriangleMask(disc(surface, (x, 0.5), 0.1)) for x in (0.4, 0.55))
    surface = opened(tmp_path / "in.png", noisy(photograph(96)))
    rows, columns = np.indices((96, 96))
    flags = (np.hypot(rows - 48, columns - x) < 8 for x in (40, 52))
    return surface, *(TexelMask.of_pictures(surface.atlas.tiling, {0: one}) for one in flags)


def values(outcome, mask):
    cells = outcome.surface.cells
    return cells.read(cells.values, mask.numbers())


@pytest.mark.slow
@pytest.mark.parametrize("fill", ["smooth", "texture"])
def test_an_applied_fill_outlasts_other_strokes_and_settings_and_is_recorded(marked, tmp_path, fill):
    surface, first, second = marked
    pipeline, everything = Pipeline(surface), surface.cells.everything
    hints = (Hint(int(first.numbers()[0]), 3),)
    recipe = Recipe.of(first, Denoise("tgv", 0.02, 0.02, fill=fill, fill_only=True, hints=hints))
    shown = pipeline.run(recipe)
    applied = recipe.with_mask_applied(recipe.denoise)
    kept = pipeline.run(applied)
    assert not applied.mask.any() and np.allclose(values(kept, everything), values(shown, everything), atol=1e-6)

    later = applied.with_painted(mask=second).with_denoise(method="tv", fill="smooth")
    outcome = pipeline.run(later)
    assert outcome.steps["applied_fills"] is kept.steps["applied_fills"]
    assert np.array_equal(values(outcome, first - second), values(kept, first - second))
    assert not (outcome.filled ^ (first | second)).any()
    assert Export(outcome).invented_faces().sum() == (first | second).sum() * (2 if surface.on_texels else 1)

    save_project(tmp_path / "work.burnish", Project(surface, later))
    read = read_project(tmp_path / "work.burnish")
    assert np.allclose(values(Pipeline(read.surface).run(read.recipe), first - second), values(kept, first - second))
    reopened = applied.with_last_fill_reopened()
    assert reopened.repairs == recipe.repairs and not (reopened.mask ^ first).any()


def test_an_applied_fill_copies_nothing_from_what_a_repair_has_marked(tmp_path):
    pixels = photograph(96) // 2
    pixels[30:66, 48:60] = 255, 0, 255
    surface = opened(tmp_path / "in.png", pixels)
    flags = np.zeros((96, 96), bool)
    flags[40:56, 38:48] = True
    mask = TexelMask.of_pictures(surface.atlas.tiling, {0: flags})
    recipe = Recipe.of(mask, Denoise("tv", 0.02, fill_only=True), MaskColour("#ff00ff"))
    outcome = Pipeline(surface).run(recipe.with_mask_applied(recipe.denoise))
    assert values(outcome, mask).max() < 0.55


def test_the_shape_stays_filled_only_if_it_was_when_the_fill_was_applied():
    surface = picture(*curved(24), colour=True)
    plain = Recipe.of(TriangleMask(disc(surface, (0.5, 0.5), 0.15)))
    shaped = plain.with_repair(FillShape())

    def points(recipe):
        return Pipeline(surface).prepare(recipe).before.points

    assert not np.array_equal(points(shaped), surface.points)
    assert np.array_equal(points(shaped.with_mask_applied(plain.denoise)), points(shaped))
    assert np.array_equal(points(plain.with_mask_applied(plain.denoise).with_repair(FillShape())), surface.points)


def test_a_project_whose_applied_fill_has_no_mask_is_refused(tmp_path):
    surface = picture(*curved(4), colour=True)
    recipe = Recipe.of(surface.cells.everything).with_mask_applied(Denoise())
    save_project(tmp_path / "work.burnish", Project(surface, Recipe(recipe.repairs, {"mask": recipe.mask})))
    with pytest.raises(FileError, match="has no mask"):
        read_project(tmp_path / "work.burnish")
