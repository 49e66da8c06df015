"""A mesh that was cut, given a base and stood upright is closed and looks as it did, in every format."""

from dataclasses import replace

import numpy as np
import pytest
import pyvista
import trimesh
from PIL import Image
from reshaped import based, cut, exported, is_closed, opened, triangles_in, triangles_left
from trimesh.visual import TextureVisuals

import burnish
from burnish.formats import read_project, save_project
from burnish.mesh import Plane
from burnish.mesh.rims import find_rims
from burnish.project import Project
from burnish.scan.conversion import on_triangles
from burnish.scan.patches import Patches, with_patches
from independent import shown, validator_errors

pytestmark = pytest.mark.usefixtures("in_this_process")

FLOOR = Plane.through((0.1, 0.0, -0.2), (1, 2, 3))
SECOND = Plane.through((-0.5, 0.0, 0.0), (1, -0.2, 0))
TILTED = trimesh.transformations.rotation_matrix(0.7, (1, 2, 0), (3, 0, 1))  # stands nothing upright by itself
EDITED = [(suffix, suffix) for suffix in (".glb", ".obj", ".ply")]
ROUTES = [*EDITED, (".glb", ".obj"), (".glb", ".ply"), (".ply", ".glb"), (".obj", ".gltf")]


def ball(folder, suffix, textured):
    """Red and green tell x and y. Every triangle has vertices of its own, so every edge is a seam."""
    mesh = trimesh.creation.icosphere(2)
    mesh.unmerge_vertices()
    mesh.vertex_normals = mesh.vertices
    if textured:
        v, u = np.mgrid[255:-1:-1, :256]
        picture = Image.fromarray(np.dstack([u, v, 0 * u]).astype(np.uint8))
        uvs = 0.5 + 0.49 * mesh.vertices[:, :2]
        mesh.visual = TextureVisuals(uv=uvs, image=picture)
    else:
        mesh.visual.vertex_colors = np.rint(127.5 + 125 * mesh.vertices).astype(np.uint8)
    first = folder / ("in.glb" if textured else "in.ply")
    mesh.export(first, **{"include_normals" if textured else "vertex_normal": True})
    if suffix != first.suffix:
        exported(folder / f"in{suffix}", opened(first), own_mesh=True, ply_colours="vertex")
    return opened(folder / f"in{suffix}")


def normals_in(path):
    """Each triangle's corners and their normals, in the scene's frame."""
    if path.suffix == ".vtp":
        mesh = pyvista.read(path)
        return mesh.points[mesh.regular_faces], mesh.point_data["Normals"][mesh.regular_faces]
    if path.suffix == ".ply":
        with path.open("rb") as stream:
            found = trimesh.exchange.ply.load_ply(stream, fix_texture=False, skip_materials=True)
        return found["vertices"][found["faces"]], found["vertex_normals"][found["faces"]]
    scene = trimesh.load_scene(path, process=False)
    meshes = [(matrix, scene.geometry[name]) for matrix, name in map(scene.graph.get, scene.graph.nodes_geometry)]
    return (
        np.concatenate([trimesh.transform_points(mesh.vertices, matrix)[mesh.faces] for matrix, mesh in meshes]),
        np.concatenate([(mesh.vertex_normals @ matrix[:3, :3].T)[mesh.faces] for matrix, mesh in meshes]),
    )


@pytest.mark.slow
@pytest.mark.parametrize(("origin", "target"), ROUTES)
@pytest.mark.parametrize("textured", [False, True])
def test_pieces_of_pieces_look_like_their_triangle(tmp_path, origin, target, textured):
    surface = cut(ball(tmp_path, origin, textured), FLOOR, SECOND)
    path = tmp_path / f"out{target}"
    assert not exported(path, surface, own_mesh=True).notes
    corners, normals = normals_in(path)
    assert len(corners) == len(triangles_left(surface))
    assert np.allclose(normals, corners / np.linalg.norm(corners, axis=2, keepdims=True), atol=1e-3)
    back = opened(path).source
    assert len(np.unique(back.triangles)) == len(back.points)
    assert len(back.materials) == len(surface.source.materials) or origin != target
    if textured:
        assert np.allclose(back.uvs, 0.5 + 0.49 * back.points[back.triangles][..., :2], atol=1e-5)
    else:  # glTF mixes its colours in linear light
        colours = back.vertex_colours * (255 if back.vertex_colours.dtype.kind == "f" else 1)
        assert np.abs(colours - (127.5 + 125 * back.points)).max() < (6 if origin == ".glb" else 1.1)
    if target.startswith(".gl"):
        assert validator_errors(path) == [[]]


@pytest.mark.slow
@pytest.mark.parametrize(("origin", "target"), [*ROUTES, (".glb", ".vtp"), (".obj", ".stl")])
@pytest.mark.parametrize("textured", [False, True])
def test_it_stands_on_a_flat_base_in_the_up_direction_of_its_format(tmp_path, origin, target, textured):
    surface = based(cut(ball(tmp_path, origin, textured), FLOOR)).with_edit(placement=TILTED)
    surface = on_triangles(surface, 600) if textured and target in (".vtp", ".stl") else surface
    path = tmp_path / f"out{target}"
    exported(path, surface, tmp_path / "record.txt", own_mesh=True)
    corners = triangles_in(path)
    assert is_closed(corners)
    up = np.eye(3)[1 if target in (".glb", ".gltf", ".obj") else 2]
    assert (corners @ up).min() == pytest.approx(0, abs=1e-5)
    assert (corners @ up).max() == pytest.approx(1 - FLOOR.offset, abs=0.02)
    back = opened(path)
    in_base = (np.abs(back.points[back.faces] @ up) < 1e-5).all(axis=1)
    assert np.array_equal(np.loadtxt(tmp_path / "record.txt"), in_base)
    if target == ".stl":
        return
    corners, normals = normals_in(path)
    in_base = (np.abs(corners @ up) < 1e-5).all(axis=1)
    assert in_base.any() and np.allclose(normals[in_base], -up, atol=1e-5)
    radii = corners[~in_base] - (corners[in_base].mean(axis=(0, 1)) - FLOOR.offset * up)
    assert np.abs(normals[~in_base] - radii).max() < 0.1
    if target.startswith(".gl"):
        assert validator_errors(path) == [[]]


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".glb", ".obj", ".ply"])
def test_the_command_closes_its_cut(command, tmp_path, suffix):
    ball(tmp_path, suffix, textured=True)
    command(f"repair in{suffix} -o out{suffix} --cut-plane 1,2,3,-3 --close-holes --largest-hole 1 --fill-only")
    assert is_closed(triangles_in(tmp_path / f"out{suffix}"))
    if suffix != ".ply":  # trimesh reads only one texture of a PLY
        centres, colours = shown(tmp_path / f"out{suffix}")
        seen = (centres @ [1, 2, 3] > -2.9) & (np.abs(centres[:, 2]) > 0.2)  # the equator has no texels, and is filled
        assert np.abs(colours[:, :2] - (127.5 + 125 * centres[:, :2]))[seen].max() < 4


@pytest.mark.parametrize("suffix", [".glb", ".obj", ".ply"])
def test_repaired_colours_reach_the_vertices_of_a_cut(tmp_path, suffix):
    ball(tmp_path, suffix, textured=False)
    outcome = burnish.repair(tmp_path / f"in{suffix}", cut_plane="1,2,3,0.5", alpha1=1e3, method="tv")
    burnish.save(tmp_path / f"out{suffix}", outcome)
    colours = opened(tmp_path / f"out{suffix}").origin.vertex_values
    assert np.ptp(colours, axis=0).max() < 0.03


@pytest.mark.parametrize("suffix", [".glb", ".obj", ".ply"])
@pytest.mark.parametrize("stretch", [1, 2])
def test_a_mesh_that_is_only_moved_and_placed_has_its_normals_turned(tmp_path, suffix, stretch):
    surface = ball(tmp_path, suffix, False)
    surface = surface.edited(moved=(stretch - 1) * surface.points).with_edit(placement=TILTED)
    exported(tmp_path / f"out{suffix}", surface)
    corners, normals = normals_in(tmp_path / f"out{suffix}")
    assert np.allclose(corners, triangles_left(surface), atol=1e-5)
    assert np.abs(normals - (corners - TILTED[:3, 3]) / stretch).max() < 0.03


def test_a_curved_patch_that_touches_the_floor_is_no_base(tmp_path):
    surface = cut(ball(tmp_path, ".ply", False), FLOOR)
    geometry = surface.file_geometry
    ring = find_rims(geometry)[0].vertices
    tip = np.full(len(ring) - 1, len(geometry.points))
    faces = np.vstack([ring[:3], np.column_stack([np.delete(ring, 1), np.roll(np.delete(ring, 1), -1), tip])])
    surface = with_patches(surface, Patches(-FLOOR.normal[None], faces.astype(np.int32), ring[:1], 0 * faces[:, 0]))
    exported(tmp_path / "out.ply", surface)
    assert len(opened(tmp_path / "out.ply").points) == len(np.unique(surface.faces[~surface.source.removed]))


@pytest.mark.parametrize("textured", [False, True])
@pytest.mark.parametrize("suffix", [".glb", ".obj", ".ply"])
def test_a_project_exports_the_same_file_when_it_is_opened_again(tmp_path, suffix, textured):
    surface = based(cut(ball(tmp_path, suffix, textured), FLOOR)).with_edit(placement=TILTED)
    save_project(tmp_path / "a.burnish", Project.of(surface))
    again = read_project(tmp_path / "a.burnish").surface
    assert np.array_equal(again.points, surface.points)
    for name, own in (("before", surface), ("after", again)):
        (tmp_path / name).mkdir()
        exported(tmp_path / name / f"out{suffix}", own)
    assert (tmp_path / "before" / f"out{suffix}").read_bytes() == (tmp_path / "after" / f"out{suffix}").read_bytes()


@pytest.mark.parametrize(
    ("name", "damage", "cause"),
    [
        ("placement", lambda matrix: matrix * [2, 2, 2, 1], "no rigid motion"),
        ("floor", lambda floor: floor._replace(x=5.0), "no plane"),
        ("cut_shares", lambda shares: shares + 1, "not lie on an edge"),
        ("cut_shares", lambda _: None, "not lie on an edge"),
    ],
)
def test_a_project_with_an_impossible_edit_is_refused(tmp_path, name, damage, cause):
    surface = cut(ball(tmp_path, ".ply", False), FLOOR).with_edit(placement=TILTED)
    damaged = surface.with_edit(**{name: damage(getattr(surface.source.edit, name))})
    save_project(tmp_path / "a.burnish", Project.of(damaged))
    with pytest.raises(burnish.BurnishError, match=cause):
        read_project(tmp_path / "a.burnish")


def test_the_up_direction_is_the_files_own_or_else_its_formats(tmp_path):
    sources = {suffix: ball(tmp_path, suffix, False).source for suffix in (".glb", ".obj", ".ply")}
    assert [source.up_direction.tolist() for source in sources.values()] == [[0, 1, 0], [0, 1, 0], [0, 0, 1]]
    assert replace(sources[".ply"], up="+x").up_direction.tolist() == [1, 0, 0]


@pytest.mark.parametrize("floor", [Plane(0, 0, -1, -0.3), Plane(0, -1, 0, -0.3), Plane(0, 1, 0, -0.3)])
@pytest.mark.parametrize(("target", "axis"), [(".ply", 2), (".obj", 1)])
def test_a_floor_along_an_axis_ends_at_the_bottom_even_upside_down(tmp_path, floor, target, axis):
    surface = cut(ball(tmp_path, ".ply", False), floor).with_edit(placement=np.eye(4))
    exported(tmp_path / f"out{target}", surface)
    heights = triangles_in(tmp_path / f"out{target}")[..., axis]
    assert (heights.min(), heights.max()) == pytest.approx((0, 1.3), abs=1e-6)
