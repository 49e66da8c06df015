"""A cut follows its line exactly, and what stays looks as it did."""

import numpy as np
import pytest
import trimesh

import burnish
from atlases import cut_up, photograph
from burnish.formats import load_project, read_project, save_project
from burnish.mesh import Plane, area_vectors
from burnish.mesh.rims import find_rims
from burnish.project import Pipeline, Project
from burnish.scan.cuts import cut_below

PLANE = Plane.through((0.1, 0.0, 0.2), (1, 2, 0.5))


def area(surface):
    return np.linalg.norm(area_vectors(surface.points, surface.faces), axis=1).sum()


def cut(surface, plane=PLANE):
    return cut_below(surface, plane.heights(surface.file_geometry.points))


@pytest.mark.parametrize("unwelded", [False, True])
@pytest.mark.parametrize("plane", [PLANE, Plane(0, 0, 1, 0)], ids=["slanted", "through vertices"])
def test_a_ball_is_cut_as_trimesh_cuts_it_and_keeps_one_rim(unwelded, plane):
    ball = trimesh.creation.icosphere(2)
    if unwelded:
        ball.unmerge_vertices()
    half = cut(burnish.Surface(ball.vertices, ball.faces), plane)
    _, faces, _ = found = trimesh.intersections.slice_faces_plane(
        ball.vertices, ball.faces, plane.normal, plane.offset * plane.normal
    )
    assert area(half) == pytest.approx(trimesh.Trimesh(found[0], faces).area, rel=1e-3)
    (rim,) = find_rims(half.geometry)
    assert rim.is_loop and np.abs(plane.heights(half.points[rim.vertices])).max() < 1e-3
    assert not half.source.patches.any()


def test_colours_on_vertices_are_interpolated(tmp_path):
    ball = trimesh.creation.icosphere(2)
    ball.visual.vertex_colors = np.rint(127.5 + 127 * ball.vertices).astype(np.uint8)
    ball.export(tmp_path / "ball.ply")
    half = cut(cut(burnish.load(tmp_path / "ball.ply")), Plane(0, 1, 0, 0.1))
    assert np.abs(half.origin.vertex_values - (127.5 + 127 * half.points) / 255).max() < 1 / 255
    assert np.abs(half.source.vertex_colours - (127.5 + 127 * half.points)).max() < 1.5


def test_on_texels_the_pieces_keep_their_texels_and_their_charts(tmp_path):
    atlas = cut_up(96, gutter=6)
    whole = load_project(atlas.write(tmp_path, atlas.atlas(photograph(96))), texels=True).surface
    half = cut(whole)
    texels = whole.atlas.used.numbers()
    heights = PLANE.heights(whole.atlas.points_of(texels))
    assert np.array_equal(half.atlas.used[texels][np.abs(heights) > 1e-3], (heights > 0)[np.abs(heights) > 1e-3])
    kept = texels[heights > 1e-3]
    np.testing.assert_allclose(half.atlas.points_of(kept), whole.atlas.points_of(kept), atol=1e-5)
    assert half.atlas.charts.numbers.max() <= whole.atlas.charts.numbers.max()

    save_project(tmp_path / "half.burnish", Project.of(half.with_edit(floor=PLANE)))
    again = read_project(tmp_path / "half.burnish").surface
    assert np.array_equal(again.faces, half.faces) and again.source.edit.floor == PLANE


def test_a_mask_reaches_the_pieces_and_removed_parts_are_no_source_for_its_fill():
    ball = trimesh.creation.icosphere(3)
    heights = PLANE.heights(ball.triangles_center)
    crossed = np.ptp(np.sign(PLANE.heights(ball.vertices))[ball.faces], axis=1) > 0
    colours = np.where((heights > 0)[:, None], [0.2, 0.4, 0.6], [1.0, 0.0, 0.0])
    project = Project.of(burnish.Surface(ball.vertices, ball.faces, colours), mask=crossed)
    for fill in ("smooth", "texture"):
        choices = {"cut_plane": ",".join(map(str, PLANE)), "fill_only": True, "fill": fill}
        result = Pipeline(project.surface).run(project.with_choices(choices).recipe).surface
        assert np.abs(result.values[~result.source.removed] - [0.2, 0.4, 0.6]).max() < 0.02


def test_a_list_removes_triangles_and_removing_everything_is_refused(command, tmp_path):
    ball = trimesh.creation.icosphere(1)
    ball.export(tmp_path / "ball.ply")
    (tmp_path / "some.txt").write_text("3, 5\n70\n")
    (tmp_path / "all.txt").write_text(" ".join(map(str, range(80))))
    assert "Removed 3 chosen triangles" in command("repair ball.ply -o out.ply --remove some.txt")
    expected = np.delete(ball.triangles, [3, 5, 70], axis=0)
    np.testing.assert_allclose(trimesh.load("out.ply", process=False).triangles, expected, atol=1e-6)
    for remove in ("some.txt", [3, 5, 70], np.isin(np.arange(80), [3, 5, 70])):
        burnish.save("again.ply", burnish.repair("ball.ply", remove=remove))
        assert (tmp_path / "again.ply").read_bytes() == (tmp_path / "out.ply").read_bytes()
    for flags in ("--remove all.txt", "--cut-plane 0,0,1,2"):
        assert "every triangle" in command(f"repair ball.ply -o none.ply {flags}", status=1)
    assert "four numbers" in command("repair ball.ply -o none.ply --cut-plane 0,0,0,1", status=1)
    with pytest.raises(burnish.BurnishError, match="from 0 to 79"):
        burnish.repair("ball.ply", remove=[80])
