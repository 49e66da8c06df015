"""A project means the same to each front end, whichever of them saved it, and reports only what was done."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import burnish
from burnish.formats import load_project, save_project
from burnish.repairs import CloseHoles
from burnish_app.document.state import restore
from meshes import grid

POINTS, WHOLE = grid(10)
FACES = np.delete(
    WHOLE, [np.argmin(np.linalg.norm(POINTS[WHOLE].mean(axis=1) - (x, x, 0), axis=1)) for x in (0.3, 0.7)], 0
)
COLOURS = np.random.default_rng(0).uniform(0.4, 0.6, (len(FACES), 3))


@pytest.fixture
def sheet(command):
    """`sheet.ply`, which has two small holes."""
    burnish.save("sheet.ply", burnish.Surface(POINTS, FACES, COLOURS))
    return load_project("sheet.ply")


def test_fill_only_and_the_tolerance_hold_for_another_method(command, sheet):
    Path("mask.txt").write_text("3\n")
    command("denoise sheet.ply --method tv --mask mask.txt --fill-only --tolerance 0.01 -o work.burnish")
    report = command("denoise work.burnish --method tgv -o out.ply --json")
    assert report["fill_only"] and report["tolerance"] == 0.01
    assert np.array_equal(*(np.delete(burnish.load(name).values, 3, 0) for name in ("sheet.ply", "out.ply")))


def test_the_flag_closes_the_holes_that_were_not_picked_too(command, sheet):
    save_project("work.burnish", sheet.with_recipe(sheet.recipe.with_repair(CloseHoles(0.5, only_picked=True))))
    assert command("denoise work.burnish --alpha1 0 -o out.ply --json")["triangles"] == len(FACES)
    assert "Closed 2 holes" in command("denoise work.burnish --alpha1 0 --close-holes -o out.ply")


@pytest.mark.parametrize(("method", "panels"), [("adaptive", ("tv", "adaptive")), ("tv", ("tv", "tgv"))])
def test_a_panel_shows_the_method_that_a_command_saved(command, sheet, method, panels):
    save_project("window.burnish", replace(sheet, view={"panels": ["tv", "tgv"]}))
    command(f"denoise window.burnish --method {method} --alpha1 0.01 -o command.burnish")
    assert restore(load_project("command.burnish"))[0].methods == panels


def test_a_mask_on_a_bare_mesh_invents_nothing(command):
    burnish.save("bare.ply", burnish.Surface(POINTS, FACES))
    Path("mask.txt").write_text("3\n")
    report = command(
        "repair bare.ply --mask mask.txt --close-holes --largest-hole 1 --changes new.txt -o out.ply --json"
    )
    assert report["masked_faces"] == 0
    assert np.flatnonzero(np.loadtxt("new.txt")).tolist() == list(range(len(FACES), report["triangles"]))


@pytest.mark.parametrize("faces", [0, 600])
def test_closing_holes_keeps_values_that_are_not_the_textures(command, faces):
    Image.new("RGB", (64, 64), "grey").save("grey.png")
    Path("scan.mtl").write_text("newmtl skin\nmap_Kd grey.png\n")
    lines = [f"v {x} {y} 0\nvt {x} {y}" for x, y, _ in POINTS] + [f"f {a}/{a} {b}/{b} {c}/{c}" for a, b, c in FACES + 1]
    Path("scan.obj").write_text("\n".join(["mtllib scan.mtl", "usemtl skin", *lines]))
    scan = burnish.load("scan.obj", faces=faces)
    repaired = burnish.repair(
        scan.with_values(COLOURS[scan.parents]), close_holes=True, largest_hole=1, alpha1=0
    ).surface
    own = repaired.parents < len(FACES)
    assert not own.all() and np.allclose(repaired.values[own], COLOURS[repaired.parents[own]])
