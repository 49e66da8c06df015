"""Projects open whole, or are refused clearly."""

import json
import shutil
import zipfile
from contextlib import closing
from functools import reduce
from operator import getitem
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import burnish
from atlases import opened
from burnish import BurnishError, load
from burnish.formats import load_project
from burnish.formats.archive import Archive, pack
from burnish.formats.project.document import read_project, save_project
from burnish.project import Project, Recipe
from burnish.project.pipeline import Pipeline
from burnish.repairs.denoise import Denoise
from burnish.samples import add_noise
from burnish.scan.triangle_cells import TriangleMask
from burnish.settings import Settings
from handmade import FAULTS
from meshes import disc
from textured import write_textured

PROJECTS = Path(__file__).parents[1] / "projects"
VERSION_1 = PROJECTS / "version-1.burnish"
VERSION_3 = PROJECTS / "version-3.burnish"


@pytest.mark.slow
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


def rewritten(folder, change=lambda document: None, members=(), original=VERSION_1):
    with zipfile.ZipFile(original) as old, zipfile.ZipFile(folder / "changed.burnish", "w") as new:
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


@pytest.mark.parametrize("faces", [None, 700], ids=["texels", "refined triangles"])
def test_moved_vertices_and_removed_triangles_come_back(tmp_path, faces):
    read = load_project(write_textured(tmp_path), faces=faces, texels=True).surface
    moved = np.zeros((16, 3))
    moved[5] = 0.02, -0.01, 0.3
    removed = np.isin(np.arange(18), (16, 17))
    surface = read.edited(moved, removed)
    mask = surface.cells.of_triangles(surface.parents == 4)
    project = Project(surface, Recipe.of(mask, Denoise("tv", 0.05)))
    save_project(tmp_path / "work.burnish", project)

    again = read_project(tmp_path / "work.burnish")
    source = again.surface.source
    assert again.surface.on_texels == (faces is None) and (len(again.surface.faces) > 600) == (faces is not None)
    assert np.array_equal(source.edit.moved, moved) and np.array_equal(source.edit.removed, removed)
    assert np.array_equal(source.points, read.source.points)
    assert np.array_equal(again.surface.unedited_geometry.points, read.points)
    assert np.array_equal(again.surface.points, surface.points) and np.array_equal(again.surface.faces, surface.faces)
    assert again.surface.points[:, 2].max() == pytest.approx(0.3)  # so the shift is not made twice
    assert np.array_equal(np.ptp(again.surface.faces, axis=1) == 0, removed[read.parents])
    assert mask.any() and np.array_equal(again.mask.numbers(), mask.numbers())

    shown = surface.cells.everything.numbers()
    assert np.array_equal(again.surface.cells.everything.numbers(), shown)
    first, second = (Pipeline(work.surface).run(work.recipe).surface.cells for work in (project, again))
    assert np.array_equal(first.read(first.values, shown), second.read(second.values, shown))


def damaged(folder, keys, value):
    """The version 3 project, of 49 vertices and 71 triangles, with an entry replaced. `...` leaves it out."""
    with closing(Archive(VERSION_3)) as archive:
        document = archive.document()
    *parents, last = keys
    entry = reduce(getitem, parents, document)
    if value is ...:
        del entry[last]
    else:
        entry[last] = value
    (folder / "damaged.burnish").write_bytes(pack(document))
    return folder / "damaged.burnish"


def test_a_project_that_is_packed_again_with_a_sound_edit_opens(tmp_path):
    project = read_project(damaged(tmp_path, ("source", "edit", "moved"), np.ones((49, 3))))
    assert np.allclose(project.surface.points, read_project(VERSION_3).surface.points + 1)


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("moved", np.zeros((48, 3)), "shape"),
        ("moved", np.zeros((49, 2)), "shape"),
        ("moved", np.full((49, 3), np.nan), "edit of the mesh"),
        ("moved", np.full((49, 3), 1e300), "edit of the mesh"),
        ("moved", "up", "moved has the wrong type"),
        ("removed", np.zeros(70, bool), "shape"),
        ("removed", np.ones(71, bool), "edit of the mesh"),
        ("removed", np.arange(71), "edit of the mesh"),
        ("recharted", np.zeros(3, bool), "shape"),
        ("added_points", 49, "edit of the mesh"),
        ("added_triangles", -1, "edit of the mesh"),
        ("added_triangles", 1.5, "added_triangles has the wrong type"),
        ("vacated", [7], "edit of the mesh"),
        ("vacated", [-1], "edit of the mesh"),
    ],
)
def test_a_damaged_edit_gets_a_clear_message(tmp_path, key, value, cause):
    with pytest.raises(BurnishError, match=rf"damaged\.burnish: .*damaged \(.*{cause}.*Use a backup"):
        read_project(damaged(tmp_path, ("source", "edit", key), value))


@pytest.mark.parametrize(
    ("keys", "value", "cause"),
    [
        ("source edit", ..., "is damaged"),
        ("source edit", None, "is damaged"),
        ("source edit", [], "is damaged"),
        ("recipe", None, "is damaged"),
        ("recipe repairs", ..., "is damaged"),
        ("recipe repairs", ["denoise"], "is damaged"),
        ("recipe repairs polish", {}, "'polish', which this Burnish does not have"),
        ("recipe repairs denoise", 3, "is damaged"),
        ("recipe repairs denoise vigour", 3, "vigour"),
        ("recipe repairs denoise method", "median", "median"),
        ("recipe repairs denoise alpha1", -1, "alpha1"),
        ("recipe repairs denoise fill", "plaster", "plaster"),
        ("recipe repairs denoise hints", [["here", 1, None]], "hint"),
        ("recipe repairs denoise hints", [[]], "is damaged"),
        ("recipe repairs close_holes largest_hole", "wide", "(?i:largest.hole)"),
        ("recipe repairs close_holes picked", [[1]], "is damaged"),
        ("recipe painted mask", ..., "is damaged"),
        ("recipe painted mask", np.zeros(71, bool), "is damaged"),
        ("recipe painted glitter", None, "'glitter', which this Burnish does not have"),
        ("recipe painted seams tiles", [99], "is damaged"),
        ("recipe painted seams bits", np.zeros((1, 5), np.uint8), "is damaged"),
    ],
)
def test_a_damaged_recipe_or_a_lost_edit_gets_a_clear_message(tmp_path, keys, value, cause):
    with pytest.raises(BurnishError, match=rf"damaged\.burnish: .*{cause}"):
        read_project(damaged(tmp_path, keys.split(), value))
