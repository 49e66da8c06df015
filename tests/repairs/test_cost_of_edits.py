"""An edit costs what it touches, gives what a fresh run gives, and can be given up."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from atlases import cut_up, mask_of, masking_triangles, noisy, opened, photograph, round_area
from burnish.compiled import in_parallel
from burnish.errors import BurnishError
from burnish.formats import read_project, save_project
from burnish.progress import checkpoint
from burnish.project import Pipeline, Project, Recipe
from burnish.repairs import Denoise, Focus
from burnish.repairs.denoise import tiles
from burnish.repairs.fill import texels as fills
from burnish.repairs.seams import LevelSeams, levelling
from burnish.scan.own_charts import in_former_charts, with_own_charts
from burnish.scan.unseen import find_flat
from exposures import levelled, spoilt
from fill_checks import cloth

SHAPE = (192, 192)


def counted(monkeypatch, module, name):
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given: calls.append(given) or function(*given))
    return calls


def as_the_window_does(pipeline, recipe):
    everything = Focus(np.zeros(0, int), np.array(pipeline.surface.atlas.coverage.tiles))
    list(pipeline.previews(recipe, lambda: everything))
    return pipeline.run(recipe).surface.texels.picture(0)


@pytest.mark.parametrize("brush", ["mask", "protected"])
def test_a_stroke_solves_only_the_charts_near_it(tmp_path, monkeypatch, brush):
    cut = cut_up(192, side=32, odd_angles=True)
    surface = opened(cut.write(tmp_path, noisy(cut.atlas(photograph()))))
    solves = counted(monkeypatch, tiles, "_solve")
    pipeline, plain = Pipeline(surface), Recipe.of(surface.cells.nothing, Denoise("tv", 0.04, fill="texture"))
    before = pipeline.run(plain).surface.texels.picture(0)
    all_pieces = len(solves)
    solves.clear()
    recipe = plain.with_painted(**{brush: mask_of(surface, cut.used & (np.hypot(*(cut.places - 64)) < 6))})
    after = as_the_window_does(pipeline, recipe)
    assert 4 <= len(solves) < all_pieces / 3 and not np.array_equal(after, before)
    assert np.array_equal(after, Pipeline(surface).run(recipe).surface.texels.picture(0))


@pytest.mark.slow
def test_new_charts_for_a_face_leave_the_far_tiles_as_they_are(tmp_path, monkeypatch):
    cut = cut_up(480, side=96)
    lines = cut.lines.copy()
    lines[-1] = "f " + " ".join(f"{corner.split('/')[0]}/1" for corner in lines[-1].split()[1:])
    picture = noisy(cut.atlas(np.tile(photograph(), (3, 3, 1))[:480, :480]))
    surface = opened(cut._replace(lines=lines).write(tmp_path, picture))
    solves = counted(monkeypatch, tiles, "_solve")
    pipeline, repair = Pipeline(surface), Denoise("tv", 0.04)
    pipeline.run(Recipe.of(surface.cells.nothing, repair))
    all_pieces = len(solves)
    solves.clear()
    project = masking_triangles(surface, np.arange(len(surface.faces)) == len(surface.faces) - 1)
    recipe = Recipe.of(project.mask, repair)
    following = pipeline.following(project.surface)
    after = following.run(recipe).surface.texels
    assert project.surface is not surface and len(solves) < 0.7 * all_pieces
    assert not after.differs_from(Pipeline(project.surface).run(recipe).surface.texels)

    # The tiles that it took over are still solved again piece by piece.
    numbers = surface.atlas.centres[:1]
    recipe = recipe.with_painted(mask=project.mask.painted(numbers, True))
    solves.clear()
    after = following.run(recipe).surface.texels
    assert 0 < len(solves) <= 4
    assert not after.differs_from(Pipeline(project.surface).run(recipe).surface.texels)


@pytest.fixture
def shared(tmp_path):
    """A scan with steps in exposure, in which face 0 shows the texels of a face in another chart."""
    cut = cut_up(768, side=48)
    picture = spoilt(cut, noisy(cut.atlas(np.tile(photograph(), (4, 4, 1))[:768, :768]), 0.02))
    return opened(cut.sharing(0, 6).write(tmp_path, picture))


@pytest.mark.slow
def test_a_copy_of_shared_texels_leaves_the_levelling_and_the_far_charts_as_they_are(shared, tmp_path, monkeypatch):
    solves, repairs = counted(monkeypatch, tiles, "_solve"), (LevelSeams(), Denoise("tv", 0.04))
    pipeline = Pipeline(shared)
    assert "level_seams" in pipeline.run(Recipe.of(shared.cells.nothing, *repairs)).changes
    all_pieces = len(solves)
    project = masking_triangles(shared, np.arange(len(shared.faces)) == 6)
    project = project.with_recipe(Recipe.of(project.mask, *repairs))
    assert project.surface.source.copied[6]
    solves.clear()
    fits = counted(monkeypatch, levelling, "find_gains")
    after = pipeline.following(project.surface).run(project.recipe).surface.texels
    assert not fits and len(solves) < all_pieces / 3
    save_project(tmp_path / "work.burnish", project)
    again = read_project(tmp_path / "work.burnish")
    fresh = Pipeline(again.surface).run(again.recipe).surface.texels
    assert all(np.array_equal(after.picture(page), fresh.picture(page)) for page in (0, 1))


def test_new_charts_for_unseen_faces_do_not_change_the_levelling(tmp_path):
    cut = cut_up(192)
    lines = cut.lines.copy()
    for face in range(-40, -30):  # they all show one texel
        lines[face] = "f " + " ".join(f"{corner.split('/')[0]}/20" for corner in lines[face].split()[1:])
    surface = opened(cut._replace(lines=lines).write(tmp_path, spoilt(cut, cut.atlas(photograph()))))
    charted = with_own_charts(surface, find_flat(surface))
    former = in_former_charts(charted)
    assert charted.source.recharted.sum() == 10 and not former.source.recharted.any()
    assert all(map(np.array_equal, former.atlas.charts[:7], surface.atlas.charts[:7]))
    assert np.array_equal(levelled(charted).picture(0), levelled(surface).picture(0))


def test_a_copy_is_levelled_like_the_texels_that_it_was_made_of(shared):
    copied = with_own_charts(shared, np.arange(len(shared.faces)) == 500)
    before, after = (levelled(surface).read(surface.atlas.centres[500:501]) for surface in (shared, copied))
    assert np.abs(before - shared.texels.read(shared.atlas.centres[500:501])).max() > 0.02
    assert copied.atlas.charts.pages[500] == 1 and np.abs(after - before).max() < 0.005


@pytest.mark.parametrize(
    "fault", [{"former_uvs": None}, {"former_triangles": np.array([10**6])}, {"former_materials": np.array([0.5])}]
)
def test_a_project_with_impossible_former_charts_is_refused(shared, tmp_path, fault):
    surface = with_own_charts(shared, np.arange(len(shared.faces)) == 500)
    source = replace(surface.source, edit=replace(surface.source.edit, **fault))
    save_project(tmp_path / "work.burnish", Project.of(surface.with_source(source)))
    with pytest.raises(BurnishError, match="damaged"):
        read_project(tmp_path / "work.burnish")


def test_undo_returns_to_the_results_of_both_panels(tmp_path, monkeypatch):
    surface = opened(tmp_path / "in.png", noisy(photograph())[:64, :64])
    pipeline, masks = Pipeline(surface), [mask_of(surface, round_area((64, 64), 30, 30, size)) for size in range(4)]
    recipes = [Recipe.of(mask, Denoise(method, 0.04, 0.05)) for mask in masks for method in ("tv", "tgv")]
    results = [pipeline.run(recipe).surface for recipe in recipes]
    solves = counted(monkeypatch, tiles, "_solve")
    assert all(pipeline.run(recipe).surface is kept for recipe, kept in zip(recipes[::-1], results[::-1], strict=True))
    assert not solves


def test_a_stroke_refills_only_the_holes_that_could_copy_from_under_it(tmp_path, monkeypatch):
    surface = opened(tmp_path / "cloth.png", cloth())
    near, far, stroke = (round_area(SHAPE, place, place, 5) for place in (30, 160, 50))
    pipeline, repair = Pipeline(surface), Denoise("tgv", 0, 0, fill="texture")
    pipeline.run(Recipe.of(mask_of(surface, near | far), repair))
    canvases, searches = counted(monkeypatch, fills, "lay_out"), counted(monkeypatch, fills, "find_holes")
    recipe = Recipe.of(mask_of(surface, near | far | stroke), repair)
    after = as_the_window_does(pipeline, recipe)
    assert len(canvases) == 2 and sum(mask.any() for _, mask, _ in searches) == 1
    assert np.array_equal(after, Pipeline(surface).run(recipe).surface.texels.picture(0))


def test_crumbs_are_blended_without_a_search(tmp_path, monkeypatch):
    rows, columns = np.indices(SHAPE)
    ramp, crumbs = np.dstack([rows, columns, rows]).astype(np.uint8), (rows % 24 // 2 == 5) & (columns % 24 // 2 == 5)
    surface = opened(tmp_path / "ramp.png", ramp * ~crumbs[..., None])
    canvases = counted(monkeypatch, fills, "lay_out")
    filled = Pipeline(surface).run(Recipe.of(mask_of(surface, crumbs), Denoise("tgv", 0, 0, fill="texture")))
    assert np.abs(filled.surface.texels.picture(0).astype(int) - ramp).max() <= 1 and not canvases


def test_a_signal_does_not_wait_for_the_other_threads_work(monkeypatch):
    monkeypatch.setenv("BURNISH_THREADS", "2")
    both, finished = threading.Barrier(2), []

    def work(_):
        both.wait()
        if threading.current_thread() is threading.main_thread():
            raise SystemExit(143)
        for _ in range(2000):
            checkpoint()
            threading.Event().wait(0.005)
        finished.append(True)

    with pytest.raises(SystemExit):
        in_parallel(work, range(2))
    assert not finished
