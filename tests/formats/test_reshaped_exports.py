"""Moved vertices and removed triangles reach every format."""

import numpy as np
import pytest
import pyvista
import trimesh
from reshaped import assert_same_triangles, exported, opened, triangles_in, triangles_left

import burnish
from burnish.formats import loss_note
from burnish.scan.conversion import on_triangles
from burnish.scan.own_charts import with_charts_for
from burnish.scan.patches import Patches, with_patches
from independent import shown, validator_errors
from meshes import grid
from textured import write_textured

pytestmark = pytest.mark.usefixtures("in_this_process")

MESH_FORMATS = (".ply", ".obj", ".glb", ".gltf", ".vtp", ".vtu", ".stl")
# A new file in each format, and an edited one in those that have an editor.
ROUTES = [*((".ply", target) for target in MESH_FORMATS), (".obj", ".obj"), (".glb", ".glb"), (".glb", ".ply")]


def sheet(folder, kind, suffix):
    points, faces = grid(3)
    if kind == "texture":
        write_textured(folder)
        surface = opened(folder / "scan.obj")
    else:
        colours = points[faces].mean(axis=1)
        surface = burnish.Surface(points, faces, {"bare": None, "colours": colours, "field": colours[:, 0]}[kind])
    burnish.save(folder / f"in{suffix}", surface, textured=kind == "texture")
    return folder / f"in{suffix}"


def bent_and_cropped(surface):
    geometry = surface.file_geometry
    lift = np.outer(np.maximum(geometry.points[:, 1] - 0.5, 0), [0, 0, 0.5])
    return surface.edited(moved=lift, removed=geometry.centroids[:, 0] < 0.3)


@pytest.mark.slow
@pytest.mark.parametrize(("origin", "target"), ROUTES)
@pytest.mark.parametrize("kind", ["bare", "colours", "texture"])
def test_every_format_holds_the_new_shape(tmp_path, kind, origin, target):
    surface = bent_and_cropped(opened(sheet(tmp_path, kind, origin)))
    path = tmp_path / f"out{target}"
    export = exported(path, surface, tmp_path / "record.txt", own_mesh=True)
    found = triangles_in(path)
    assert export.counts()["triangles"] == len(found) == len(np.loadtxt(tmp_path / "record.txt"))
    assert not export.notes
    if kind == "texture" and target in (".vtp", ".vtu", ".stl"):  # these get a finer mesh
        area = trimesh.triangles.area
        assert area(found).sum() == pytest.approx(area(triangles_left(surface)).sum(), rel=1e-5)
    else:
        assert_same_triangles(found, triangles_left(surface))
    assert opened(path).points[:, 0].min() > 0.2


@pytest.mark.slow
@pytest.mark.parametrize("target", [".ply", ".vtu"])
@pytest.mark.parametrize("split", [False, True])
def test_a_field_stays_with_its_triangles(tmp_path, target, split):
    surface = bent_and_cropped(opened(sheet(tmp_path, "field", ".ply")))
    exported(tmp_path / f"out{target}", surface, split=split)
    mesh = pyvista.read(tmp_path / "out.vtu") if target == ".vtu" else None
    back = burnish.load(tmp_path / f"out{target}")
    values = back.values if mesh is None else mesh.cell_data["value"]
    assert np.allclose(values, back.points[back.faces][:, :, 0].mean(axis=1))
    assert len(values) == len(triangles_left(surface))


@pytest.mark.slow
@pytest.mark.parametrize("target", [".ply", ".obj", ".glb"])
@pytest.mark.parametrize("origin", [".ply", ".obj", ".glb"])
@pytest.mark.parametrize("faces", [None, 200])
def test_triangles_can_be_added_recharted_moved_and_removed_at_once(tmp_path, origin, target, faces):
    surface = opened(sheet(tmp_path, "texture", origin))
    points = surface.file_geometry.points
    edge = np.flatnonzero(points[:, 1] == 1)
    edge = edge[np.argsort(points[edge, 0])]
    fan = np.column_stack([edge[:-1], edge[1:], np.full(len(edge) - 1, len(points))])
    surface = with_patches(surface, Patches(np.array([[0.2, 1.5, 0]]), fan, edge[:1], np.zeros(len(fan), int)))
    surface = bent_and_cropped(with_charts_for(surface, surface.file_geometry.centroids[:, 1] > 0.6))
    surface = on_triangles(surface, faces) if faces else surface
    source = surface.source
    assert (source.recharted & source.removed).any()
    assert (source.added & source.removed).any() and (source.added & ~source.removed).any()
    path = tmp_path / f"out{target}"
    exported(path, surface, own_mesh=True)
    assert_same_triangles(triangles_in(path), triangles_left(surface))
    if target != ".ply":  # trimesh reads only one texture of a PLY
        centres, colours = shown(path)
        assert np.abs(colours[:, :2] - 255 * centres[:, :2])[centres[:, 1] < 1].max() < 12
    if target == ".glb" and faces is None:
        assert validator_errors(path) == [[]]


@pytest.mark.parametrize("target", [".ply", ".obj", ".glb", ".vtp"])
def test_a_small_move_far_from_the_origin_is_not_rounded_away(tmp_path, target):
    points, faces = grid(2)
    burnish.save(tmp_path / "in.ply", burnish.Surface((points * 30 + 4e6).astype(np.float32), faces))
    surface = opened(tmp_path / "in.ply")
    surface = surface.edited(moved=np.tile([0, 0, 0.01], (len(points), 1)))
    exported(tmp_path / f"out{target}", surface)
    assert np.allclose(triangles_in(tmp_path / f"out{target}")[..., 2], 4e6 + 0.01, 0, 1e-5)


def test_a_picture_says_that_it_cannot_hold_the_shape(tmp_path):
    export = exported(tmp_path / "out.png", bent_and_cropped(opened(sheet(tmp_path, "texture", ".obj"))))
    assert "cannot hold the changes to the shape" in export.notes[0]


@pytest.mark.slow
@pytest.mark.parametrize(("origin", "target"), [*ROUTES, (".stl", ".stl"), (".stl", ".glb")])
def test_holes_are_closed_in_a_mesh_without_colours(command, tmp_path, origin, target):
    ball = trimesh.creation.icosphere(4)
    trimesh.Trimesh(ball.vertices, ball.faces[(ball.faces != 0).all(axis=1)]).export(f"bare{origin}")
    report = command(f"repair bare{origin} --close-holes -o out{target} --json")
    found = triangles_in(tmp_path / f"out{target}")
    closed = trimesh.Trimesh(**trimesh.triangles.to_kwargs(found))
    assert closed.is_watertight and closed.volume == pytest.approx(ball.volume, rel=0.01)
    assert report["triangles"] == len(found)
    assert burnish.load(f"out{target}").values is None


@pytest.mark.parametrize("text", [False, True])
def test_stl_has_normals_and_names_what_it_leaves_out(tmp_path, text):
    surface = opened(sheet(tmp_path, "colours", ".ply"))
    path = tmp_path / "out.stl"
    note = loss_note(path, exported(path, surface, text=text))
    assert path.read_bytes().startswith(b"solid") == text
    with path.open("rb") as stream:
        stored = trimesh.exchange.stl.load_stl(stream)
    assert np.allclose(stored["face_normals"], trimesh.triangles.normals(triangles_left(surface))[0])
    assert "the colours" in note and ("five bits" in note) != text
    if not text:
        assert np.abs(burnish.load(path).values - surface.values).max() <= 0.5 / 31 + 1e-9
