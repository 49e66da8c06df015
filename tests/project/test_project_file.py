"""Projects open whole, whatever their version, or are refused clearly."""

import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import burnish
from atlases import opened
from burnish import BurnishError, load
from burnish.formats import load_project
from burnish.formats.project.document import save_project
from burnish.project import Project, Recipe
from burnish.repairs.denoise import Denoise
from burnish.samples import add_noise
from burnish.scan.texture_files import texture_pixels
from burnish.scan.triangle_cells import TriangleMask
from burnish.settings import Settings
from burnish_app.document.state import restore
from handmade import FAULTS
from meshes import disc
from textured import texture, write_textured

VERSION_1, VERSION_2 = (Path(__file__).parents[1] / "projects" / f"version-{number}.burnish" for number in (1, 2))


def test_a_project_opens_whole_with_the_original_gone(tmp_path):
    (tmp_path / "scan").mkdir()
    surface = load(write_textured(tmp_path / "scan"), faces=700)
    settings = (Settings("tgv", 0.1, 0.2, fill_only=True), Settings("tv"))
    project = Project(
        surface,
        Recipe.of(TriangleMask(disc(surface, (0.5, 0.5), 0.2)), Denoise().with_settings(settings[0])),
        settings[1:],
        surface.values / 2,
        {"panels": ["tv", "tgv"]},
    )
    save_project(tmp_path / "work.burnish", project)
    shutil.rmtree(tmp_path / "scan")
    again = load_project(tmp_path / "work.burnish")
    for name in ("points", "faces", "values", "parents"):
        assert np.array_equal(getattr(again.surface, name), getattr(surface, name))
    assert np.array_equal(again.mask, project.mask) and np.array_equal(again.reference, project.reference)
    assert (again.settings, again.view) == (settings, project.view)
    assert len(load(tmp_path / "work.burnish", faces=0).faces) == 18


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


def rewritten(folder, change=lambda document: None, members=()):
    with zipfile.ZipFile(VERSION_1) as old, zipfile.ZipFile(folder / "changed.burnish", "w") as new:
        document = json.loads(old.read("project.json"))
        change(document)
        contents = {name: old.read(name) for name in old.namelist()} | {"project.json": json.dumps(document)}
        for name, data in (contents | dict(members)).items():
            new.writestr(name, data)
    return folder / "changed.burnish"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda d: d.update(version=99, source="of a new kind"), "newer Burnish"),
        (lambda d: d.pop("mask"), "damaged"),
        (lambda d: d.update(mask=d["source"]["material_numbers"]), "mask has the shape"),
        (lambda d: d["refined"].update(parents=d["source"]["material_numbers"]), "damaged"),
        (lambda d: d["settings"][0].update(alpha1=-1), "alpha1"),
    ],
)
def test_a_newer_or_inconsistent_project_gets_a_clear_message(tmp_path, change, cause):
    with pytest.raises(BurnishError, match=cause):
        load(rewritten(tmp_path, change))


@pytest.mark.parametrize("description", [{"descr": "<f8", "shape": (2 * 10**9, 3)}, {"descr": "|O", "shape": (1,)}])
def test_arrays_that_lie_or_are_pickled_are_refused(tmp_path, description):
    with (tmp_path / "array").open("wb") as stream:
        np.lib.format.write_array_header_1_0(stream, description | {"fortran_order": False})
        stream.write(b"\0" * 8)
    with pytest.raises(BurnishError, match="damaged"):
        load(rewritten(tmp_path, members={"arrays/0.npy": (tmp_path / "array").read_bytes()}))


@given(st.integers(0, VERSION_1.stat().st_size - 1), st.booleans())
def test_damage_is_refused_or_harmless(tmp_path, place, truncate):
    data = bytearray(VERSION_1.read_bytes())
    data[place] ^= 0x55
    (tmp_path / "damaged.burnish").write_bytes(data[:place] if truncate else data)
    try:
        surface = load(tmp_path / "damaged.burnish")
    except BurnishError as error:
        assert "damaged.burnish" in str(error)
    else:
        assert np.array_equal(surface.values, load(VERSION_1).values)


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


def test_a_project_with_a_wrong_type_is_refused():
    with pytest.raises(BurnishError, match="damaged"):
        burnish.load(FAULTS / "project_wrong_types/t.burnish")


@pytest.mark.parametrize("name", ["scan.obj", "scan.png"])
def test_a_project_on_texels_opens_whole(cut_scan, name):
    clean = opened(name)
    surface, mask = add_noise(clean, 0.1), clean.cells.similar([0.5, 0.5, 0.5], 0.05)
    save_project(
        "work.burnish", Project(surface, Recipe.of(mask, Denoise("tv", 0.1)), (Settings("tgv"),), clean.texels)
    )
    Path("scan.png").unlink()
    again = load_project(Path("work.burnish"), texels=True)
    assert np.array_equal(again.surface.texels.picture(0), surface.texels.picture(0))
    assert np.array_equal(again.reference.picture(0), clean.texels.picture(0))
    assert mask.any() and not (again.mask ^ mask).any() and again.settings == (Settings("tv", 0.1), Settings("tgv"))
    assert len(burnish.load("work.burnish").faces) > 10_000
