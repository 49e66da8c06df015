"""A project of every version opens whole. The figures for the older ones are those of the release that wrote them."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

from burnish.formats import load_project, read_project, save_project
from burnish.project import Pipeline
from burnish.repairs import CloseHoles, Denoise, Hint
from burnish.scan.texture_files import texture_pixels
from burnish.settings import Settings
from burnish_app.document.state import restore
from textured import texture

PROJECTS = Path(__file__).parents[1] / "projects"
VERSION_1, VERSION_2, VERSION_3 = (PROJECTS / f"version-{number}.burnish" for number in (1, 2, 3))
# What version 2 left after a crash: a copy of the project, and the later edits. The result is at the used texels.
RECOVERY_COPY = PROJECTS / "version-2-recovery.burnish"
RECOVERY_EDITS = PROJECTS / "version-2-recovery.edits"
RECOVERY_RESULT = PROJECTS / "version-2-recovery-result.npy"
BRUSHES = ("mask", "protected", "boosted", "seams")


def flagged(flags):
    return [] if flags is None else np.flatnonzero(flags).tolist()


def outline(path):
    with zipfile.ZipFile(path) as archive:
        return json.loads(archive.read("project.json"))


def test_version_1_keeps_opening():
    project = load_project(VERSION_1, texels=True)
    state, camera = restore(project)
    assert (len(project.surface.faces), len(project.surface.source.triangles), project.mask.sum()) == (
        288,
        18,
        36,
    )
    assert np.array_equal(texture_pixels(project.surface.source.materials[0]), texture())
    np.testing.assert_allclose(project.surface.values[:, :2], project.surface.geometry.centroids[:, :2], atol=0.01)
    assert (state.methods, state.fill_only, state.alphas["tgv"]) == (("lap-tgv", "tgv"), True, (0.04, 0.08))
    assert (state.lenses[0].zoom, state.lenses[0].point, camera.radius) == (6, (0.25, 0.5, 0), 0.75)
    assert state.profile.cells.tolist() == [0, 1] and state.reference.shape == (288, 3)


@pytest.mark.slow
def test_version_2_keeps_opening(command):
    project = load_project(VERSION_2, texels=True)
    state, camera = restore(project)
    recipe, source = project.recipe, project.surface.source
    assert [recipe.painted[name].sum() for name in ("mask", "protected", "boosted", "seams")] == [166, 40, 50, 60]
    assert (recipe.denoise.fill, "level_seams" in recipe.repairs, recipe.denoise.hints[0][1:]) == (
        "texture",
        True,
        (2, None),
    )
    assert (source.own_counts, len(source.triangles) > source.own_counts[1]) == ((49, 71), True)
    assert (state.methods, state.alphas["adaptive"]) == (("tv", "adaptive"), (0.04, 0.08))
    assert (state.lenses[0].zoom, state.lenses[0].number, camera.distance, camera.culls) == (6, 1, 3, True)
    assert project.reference is None and list(project.surface.texels.replaced) == [0]
    command(f"denoise {VERSION_2} -o out.obj")
    assert "# made for the test of version 2" in Path("out.obj").read_text()


def test_version_1_is_migrated_whole():
    project = read_project(VERSION_1)
    assert project.settings == (Settings("tgv", 0.04, 0.08, fill_only=True), Settings("lap-tgv", fill_only=True))
    assert (project.recipe.denoise.fill, project.recipe.denoise.hints) == ("smooth", ())
    assert all(repair.always for repair in project.recipe.steps()) and list(project.recipe.painted) == ["mask"]
    assert project.mask.numbers().sum() == 5164 and project.surface.source.edit.is_empty


def test_version_2_keeps_its_patch_as_part_of_the_input():
    project = read_project(VERSION_2)
    edit = project.surface.source.edit
    assert (edit.added_points, edit.added_triangles, flagged(edit.recharted)) == (0, 1, [71])
    assert not (edit.reshapes or flagged(edit.unseen) or flagged(edit.copied))
    assert len(project.surface.texels.pages) == 2 and project.mask.numbers().sum() == 9228579
    assert project.recipe.denoise == Denoise("adaptive", 0.04, 0.08, fill="texture", hints=(Hint(0, 2),))
    assert [repair.name for repair in project.recipe.steps() if not repair.always] == ["level_seams"]


def test_version_2_is_recovered_after_a_crash_with_its_patch_charts_and_edits():
    project = read_project(RECOVERY_COPY, RECOVERY_EDITS)
    recipe, edit = project.recipe, project.surface.source.edit
    assert (edit.added_triangles, flagged(edit.unseen), flagged(edit.recharted)) == (1, [49, 50], [49, 50, 71])
    assert [page.shape[:2] for page in project.surface.texels.pages] == [(54, 54), (16, 16), (16, 16)]
    assert [recipe.painted[name].sum() for name in BRUSHES] == [120, 40, 50, 60]
    assert recipe.denoise == Denoise("tv", 0.03, fill="texture", hints=(Hint(1553, 2, 5155),))
    assert "level_seams" in recipe.repairs and project.other_settings == (Settings("tgv", 0.04, 0.08),)
    assert project.view["panels"] == ["tv", "adaptive"]


def test_a_recovered_version_2_gives_the_result_that_it_gave():
    project = read_project(RECOVERY_COPY, RECOVERY_EDITS)
    repaired = Pipeline(project.surface).run(project.recipe).surface
    levels = np.rint(255 * repaired.texels.read(repaired.atlas.used.numbers()))
    # Its seam stroke lies on no step, where that release's brush shifted two levels all the same.
    errors = np.abs(levels - np.load(RECOVERY_RESULT))
    assert errors.max() <= 2 and errors.mean() < 0.3


def test_edits_count_only_for_the_copy_that_they_were_saved_for(tmp_path):
    alone = read_project(RECOVERY_COPY, tmp_path / "absent.edits")
    assert alone.mask.sum() == 100 and "level_seams" not in alone.recipe.repairs
    other = read_project(VERSION_2, RECOVERY_EDITS)
    assert other.mask.sum() == 166 and other.recipe.denoise.method == "adaptive"


@pytest.mark.parametrize(
    "files", [(VERSION_1,), (VERSION_2,), (RECOVERY_COPY, RECOVERY_EDITS)], ids=["1", "2", "crash"]
)
def test_a_migrated_project_is_saved_without_loss(tmp_path, files):
    old = read_project(*files)
    save_project(tmp_path / "new.burnish", old)
    new = read_project(tmp_path / "new.burnish")
    assert outline(tmp_path / "new.burnish")["version"] == 3
    assert (new.recipe.repairs, new.settings) == (old.recipe.repairs, old.settings)
    for name, mask in old.recipe.painted.items():
        assert np.array_equal(new.recipe.painted[name].numbers(), mask.numbers())
    for name, part in vars(old.surface.source.edit).items():
        assert np.array_equal(getattr(new.surface.source.edit, name), part)
    shown = old.surface.cells.everything.numbers()
    before, after = (project.surface.cells for project in (old, new))
    assert np.array_equal(before.read(before.values, shown), after.read(after.values, shown))


def test_version_3_keeps_opening():
    project = read_project(VERSION_3)
    recipe = project.recipe
    assert project.surface.on_texels and len(project.surface.faces) == 71 and project.surface.source.edit.is_empty
    switched_on = {repair.name for repair in recipe.steps() if not repair.always}
    assert switched_on == {"close_holes", "mask_unseen", "level_seams"}
    assert recipe.repairs["close_holes"] == CloseHoles(largest_hole=0.5)
    assert recipe.denoise == Denoise("tv", 0.03, fill="texture", hints=(Hint(1553, 2, 5155),))
    assert [recipe.painted[name].sum() for name in BRUSHES] == [20, 40, 50, 60]
    assert project.other_settings == (Settings("tgv", 0.04, 0.08),)
    assert restore(project)[0].methods == ("tv", "adaptive")


def test_the_repairs_of_version_3_are_made_when_it_is_run():
    project = read_project(VERSION_3)
    outcome = Pipeline(project.surface).run(project.recipe)
    edit = outcome.surface.source.edit
    assert (edit.added_triangles, flagged(edit.unseen)) == (1, [49, 50])
    assert {"close_holes", "level_seams", "denoise"} <= outcome.changes.keys()
    assert "found no step" in outcome.steps["seam_brush"].sentence  # its paint is a scrap, and no stroke


KEYS = {
    "": "format version source texels refined values vertex_values kind field notes reference recipe other_settings "
    "view",
    "source": "points triangles polygons vertex_colours face_colours uvs material_numbers preferred_field part_numbers "
    "up name notes parts vertex_data face_data credits materials raster edit original",
    "source edit": "moved removed recharted copied unseen added_points added_triangles vacated",
    "source materials 0": "name colour texture_name texture tint wrap uv_transform opacity alpha_mode unlit maps "
    "template",
    "source original": "kind data files unread",
    "texels": "pages tiles",
    "recipe": "repairs painted",
    "recipe repairs": "close_holes mask_painted mask_unseen level_seams seam_brush denoise",
    "recipe repairs close_holes": "largest_hole picked only_picked",
    "recipe repairs mask_unseen": "",
    "recipe repairs level_seams": "",
    "recipe repairs denoise": "method alpha1 alpha0 units fill fill_only tolerance hints",
    "recipe painted": "mask protected boosted seams",
    "recipe painted mask": "tiles bits",
    "other_settings 0": "method alpha1 alpha0 units fill_only tolerance",
}


def test_version_3_is_written_with_the_keys_that_it_had(tmp_path):
    save_project(tmp_path / "again.burnish", read_project(VERSION_3))
    for path in (VERSION_3, tmp_path / "again.burnish"):
        document = outline(path)
        assert (document["format"], document["version"]) == ("burnish-project", 3)
        for place, keys in KEYS.items():
            entry = document
            for step in place.split():
                entry = entry[int(step) if step.isdigit() else step]
            assert set(entry) >= set(keys.split()), place  # a key that is added has a default
    assert "cautious" in document["recipe"]["repairs"]["denoise"]
