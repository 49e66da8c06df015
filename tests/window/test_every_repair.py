"""Each entry of the table, on texels, on triangles and on a bare mesh, through every front end."""

import shutil

import numpy as np
import pytest
import trimesh
from driver import CONTROL, export_summary, wait_until
from PIL import Image
from PySide6.QtCore import Qt
from scipy.spatial.transform import Rotation

import burnish
from atlases import cut_up, noisy, photograph
from burnish.formats import read_project
from burnish.project import Pipeline
from burnish.repairs import REPAIRS, flag_of
from burnish_app.document.recovery import edits_of
from burnish_app.window.export_dialog import ExportChoice
from exposures import spoilt
from independent import shown
from made_scans import ball, vase_on
from nudge import REMOVED, VERTEX_OF, Nudge

pytestmark = pytest.mark.slow

INPUTS = {"texels": "scan.obj", "triangles": "scan.ply", "bare": "scan.stl"}
GREY = 128  # of the faces that no photograph reached
# What makes each entry act on these inputs, where turning it on is not enough.
SETTINGS = {
    "close_holes": {"close_holes": True, "largest_hole": 0.3},
    "cut_plane": {"cut_plane": "1,0.3,0,-0.3"},
    "mask_colour": {"mask_colour": "#ff00ff"},
    "mask_grow": {"mask_colour": "#ff00ff", "mask_grow": 2},
    "smooth_shape": {"smooth_shape": True, "shape_alpha1": 0.2, "shape_alpha0": 0.2},
    "denoise": {"alpha1": 0.01, "alpha0": 0.01},
}
BRUSHES = {
    "remove": "cut_brush",
    "mask_painted": "brush",
    "seam_brush": "seam",
    "fill_shape": "brush",
    "applied_fills": "brush",
}


@pytest.fixture
def table():
    REPAIRS.insert(0, Nudge)
    yield
    REPAIRS.remove(Nudge)


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    """A curved sheet with a hole, unseen faces, steps in exposure, noise, a stain, a blank area and a speck."""
    folder = tmp_path_factory.mktemp("originals")
    cut = cut_up(96, side=48, cell=4, gutter=6)
    picture = noisy(photograph(96) // 3 + 90, 0.02)
    picture[:, 72:] += 40
    picture[56:66, 16:26] = 255, 0, 255
    picture[78:81, 30:33] = 255
    picture[68:80, 52:64] = 0
    faces = [number for number, line in enumerate(cut.lines) if line.startswith("f ")]
    lines = list(cut.lines)
    for number in faces[500:506] + faces[548:554]:
        lines[number] = "f " + " ".join(f"{corner.split('/')[0]}/1" for corner in lines[number].split()[1:])
    del lines[faces[300] : faces[302]]
    cut._replace(lines=lines).write(folder, spoilt(cut, cut.atlas(picture)))

    coarse = burnish.load(folder / "scan.obj", faces=0)
    colours = np.rint(255 * coarse.values).astype(np.uint8)
    colours[498:504] = colours[546:552] = GREY
    colours[900] = 255
    trimesh.Trimesh(coarse.points, coarse.faces, face_colors=colours, process=False).export(folder / "scan.ply")
    trimesh.Trimesh(coarse.points, coarse.faces, process=False).export(folder / "scan.stl")
    return folder


@pytest.fixture
def inputs(originals, home):
    shutil.copytree(originals, home, dirs_exist_ok=True)


def write_tabletop(home, has_ground):
    """In place of the sheet: a torn vase on its ground, with a fragment, and a texture that is laid on from above."""
    made = vase_on("flat", around=40)
    rng = np.random.default_rng(0)
    is_torn = np.hypot(*made.centres.T[:2]) > rng.uniform(0.85, 1, len(made.faces))
    made = made.only(~is_torn if has_ground else made.is_object) + ball(0.02, 0).moved([0.6, 0, 0.6])
    points = Rotation.from_euler("x", 20, degrees=True).apply(made.points)
    picture = Image.fromarray(np.dstack([*np.mgrid[90:154, 90:154], np.full((64, 64), 100)]).astype(np.uint8))
    visual = trimesh.visual.TextureVisuals(0.5 + 0.45 * made.points[:, :2], image=picture)
    trimesh.Trimesh(points, made.faces, visual=visual, process=False).export(home / "scan.obj")
    colours = np.clip(128 + 60 * made.centres, 0, 255).astype(np.uint8)
    trimesh.Trimesh(points, made.faces, face_colors=colours, process=False).export(home / "scan.ply")
    trimesh.Trimesh(points, made.faces, process=False).export(home / "scan.stl")


@pytest.fixture
def user_with_nudge(table, inputs, request):
    return request.getfixturevalue("user")


def flags(choices):
    words = {True: "{flag}", False: "{no_flag}"}
    return " ".join(
        (words[value] if isinstance(value, bool) else "{flag} '{value}'").format(
            flag=flag_of(name), no_flag=flag_of(f"no_{name}"), value=value
        )
        for name, value in choices.items()
    )


def corners_in(path):
    return in_order(np.concatenate([mesh.triangles for mesh in trimesh.load_scene(path, process=False).dump()]))


def in_order(corners):
    return corners[np.lexsort(corners.mean(axis=1).round(4).T)]


def on_screen(user):
    """The corners of the triangles that the right-hand panel draws, and its colour at their centres."""
    scene = user.window.scene
    surface, paint = scene.surface, scene.paint(2)
    while paint.unfinished:
        paint = scene.paint(2)
    colours = paint.triangles
    if surface.on_texels:
        places = [surface.atlas.tiling.place(texel) for texel in surface.atlas.centres]
        colours = np.array([paint.texture.page(page)[row, column, :3] for page, row, column in places])
    faces = user.canvas.sight.geometry.faces
    drawn = faces[:, 0] != faces[:, 1]
    corners = (paint.geometry or surface).points[faces[drawn]]
    return in_order(corners), colours[drawn][np.lexsort(corners.mean(axis=1).round(4).T)]


def colours_in(path):
    if path.suffix == ".obj":
        return shown(path)[1]
    mesh = trimesh.load(path, process=False)
    return mesh.visual.face_colors[np.lexsort(mesh.triangles_center.round(4).T), :3]


def files_of(path):
    return [(file.name, file.read_bytes()) for file in sorted(path.parent.iterdir())]


@pytest.mark.parametrize("cells", INPUTS)
@pytest.mark.parametrize("kind", [Nudge, *REPAIRS], ids=lambda kind: kind.name)
def test_every_front_end_exports_what_the_window_shows(user_with_nudge, command, home, kind, cells):
    user, name = user_with_nudge, INPUTS[cells]
    choices = {"mask_unseen": False, "level_seams": False, "alpha1": 0.0, "alpha0": 0.0}
    choices |= SETTINGS.get(kind.name, {} if kind.always else {kind.name: True})
    if kind.cuts_out:
        write_tabletop(home, has_ground=kind.name != "close_base")
    targets = [home / folder / name for folder in ("window", "command", "library")]
    for target in targets:
        target.parent.mkdir()

    user.document.lay_out("one")
    user.open(home / name)
    user.key(Qt.Key.Key_R, CONTROL)
    user.settle()
    user.document.set_alphas("sliders", {"adaptive": (choices["alpha1"], choices["alpha0"])})
    switches = user.window.scene.switches
    for other in REPAIRS:
        if not other.always:
            for setting in other.declared().keys() & choices:
                switches.set(other, setting, choices[setting])
            if switches.is_on(other) != bool(choices.get(other.name)):
                user.window.actions_by_name[other.name].trigger()
    if user.document.shaping and cells != "bare":
        user.key(Qt.Key.Key_Z)
    source = name
    if kind.name == "fill_shape" and cells == "bare":  # only the panels for the shape take strokes there
        choices |= {"smooth_shape": True}
        user.window.actions_by_name["smooth_shape"].trigger()
    if kind.name in ("remove", "fill_shape") or (kind.name in BRUSHES and cells != "bare"):
        user.window.actions_by_name[BRUSHES[kind.name]].trigger()
        user.drag(*(user.spot(user.state.surface.points[25 * row + 18]) for row in range(25)))
        user.key(Qt.Key.Key_Backspace)
        if kind.name == "applied_fills":
            user.window.actions_by_name["apply"].trigger()
        user.key(Qt.Key.Key_Escape)
        user.settle()
        user.answer(home / "work.burnish")
        user.key(Qt.Key.Key_S, CONTROL)
        source = "work.burnish"  # only a project holds strokes
    user.settle()
    user.window.exporter.result(ExportChoice(2, targets[0], textured=True))
    user.settle()

    report = command(f"repair {source} -o {targets[1]} {flags(choices)} --json")
    keywords = choices | {"level_seams": choices["level_seams"] and "always"}  # True is its default, and no request
    burnish.save(targets[2], burnish.repair(source, **keywords))
    assert files_of(targets[0]) == files_of(targets[1]) == files_of(targets[2])

    corners, colours = on_screen(user)
    np.testing.assert_allclose(corners_in(targets[0]), corners, atol=1e-6)
    if cells != "bare":
        assert (np.abs(colours_in(targets[0]) - 1.0 * colours).max(axis=1) <= 1).mean() > 0.97  # on a texel's edge
    acted = {step["name"] for step in report["steps"] if step["changed"]}
    fits = not kind().unfit(user.state.surface) and not (
        kind.name in ("mask_painted", "seam_brush", "applied_fills") and cells == "bare"
    )
    assert (kind.name in acted) == fits


@pytest.mark.parametrize("cells", INPUTS)
def test_a_new_repair_is_read_back_from_every_format(table, inputs, command, home, cells):
    before = burnish.load(INPUTS[cells], faces=0)
    corners = before.points[before.faces].copy()
    corners[(corners == corners[VERTEX_OF, 0]).all(axis=2), 2] += 0.5
    expected = in_order(np.delete(corners, REMOVED, axis=0))
    assert "Lift one vertex" in command("repair --help")
    line = f"denoise {INPUTS[cells]} --nudge --nudge-height 0.5 --alpha1 0 --faces 0 -o"
    for suffix in (".ply", ".obj", ".glb", ".gltf", ".stl", ".vtp", ".vtu"):
        assert "nudged" in command(f"{line} out{suffix}").splitlines()[-1]
        if suffix.startswith(".vt"):
            import pyvista

            mesh = pyvista.read(f"out{suffix}").cast_to_unstructured_grid()
            found = in_order(mesh.points[mesh.cell_connectivity.reshape(-1, 3)])
        else:
            found = corners_in(home / f"out{suffix}")
        np.testing.assert_allclose(found, expected, atol=1e-6, err_msg=suffix)
    command(f"{line} work.burnish")
    command("denoise work.burnish -o again.stl")
    np.testing.assert_allclose(corners_in(home / "again.stl"), expected, atol=1e-6)


def test_a_new_repair_has_its_controls_and_is_undone_and_recovered(user_with_nudge, home):
    user = user_with_nudge
    user.open(home / "scan.obj")
    page, (plain, _), picture = user.window.controls.repair, on_screen(user), user.panels()[2]
    page.checks["nudge"].click()
    user.drag_slider(page.controls["nudge_height"].slider, 10)
    user.settle()
    nudged, _ = on_screen(user)
    assert user.state.recipe.repairs["nudge"].nudge_height > 0.25 and page.texts["nudge"].text().startswith("Lifted")
    assert len(nudged) == len(plain) - 1 and (user.panels()[2] != picture).any(axis=2).sum() > 50

    copy = user.window.recovery.path
    wait_until(
        lambda: (
            copy.exists()
            and read_project(copy, edits_of(copy)).recipe.repairs == user.document.project().recipe.repairs
        )
    )
    recovered = read_project(copy, edits_of(copy))
    assert np.array_equal(
        Pipeline(recovered.surface).prepare(recovered.recipe).before.points, user.window.scene.surface.points
    )
    user.document.undo()
    user.document.undo()
    user.settle()
    assert np.array_equal(on_screen(user)[0], plain)


def test_on_triangles_levelling_reaches_the_export(user, inputs, command, home):
    user.open(home / "scan.obj")
    user.window.inputs.refine(3000)
    user.settle()
    user.window.controls.repair.checks["level_seams"].click()
    user.document.set_alphas("sliders", {"tgv": (0, 0)})
    user.settle()
    assert "Levelled" in export_summary(user)
    user.window.exporter.result(ExportChoice(2, home / "window.glb", textured=True))
    user.settle()
    command("repair scan.obj --no-mask-unseen --level-seams --alpha1 0 -o on_texels.glb")
    command("repair scan.obj --no-mask-unseen --level-seams --alpha1 0 --faces 3000 -o on_triangles.glb")
    levelled = shown(home / "on_texels.glb")[1]
    assert np.abs(levelled - shown(home / "scan.obj")[1]).mean() > 1
    for name in ("window.glb", "on_triangles.glb"):
        assert np.array_equal(shown(home / name)[1], levelled)


def test_a_stroke_after_a_repair_repeats_no_earlier_step_and_clearing_it_keeps_the_fills(user, inputs, home):
    user.open(home / "scan.obj")
    user.key(Qt.Key.Key_R, CONTROL)
    user.settle()
    user.window.actions_by_name["level_seams"].trigger()  # with so few charts it is only offered
    user.window.actions_by_name["close_all"].trigger()
    user.settle()
    engine = user.window.engine
    before = engine.outputs["adaptive"].outcome
    user.key(Qt.Key.Key_B)
    user.drag(user.spot(user.state.surface.points[200]))
    user.settle()
    after = engine.outputs["adaptive"].outcome
    assert after.filled.sum() > before.filled.sum()
    assert all(after.steps[name] is before.steps[name] for name in ("close_holes", "mask_unseen", "level_seams"))
    user.key(Qt.Key.Key_D, CONTROL)
    user.settle()
    assert not engine.outputs["adaptive"].values.differs_from(before.surface.texels)
