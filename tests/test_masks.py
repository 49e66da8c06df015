import numpy as np
import pytest

from burnish import BurnishError, Surface, denoise, load, save
from burnish.formats import load_project
from burnish.formats.masks import load_mask, save_mask
from burnish.formats.project.model import Project
from burnish.masks import triangles as selection
from meshes import curved, disc, grid, picture
from textured import write_textured


def test_a_saved_mask_returns_and_another_mesh_refuses_it(tmp_path):
    surface = picture(*curved(6))
    mask = disc(surface, (0.5, 0.5), 0.3)
    save_mask(tmp_path / "mask.txt", surface, mask)
    assert np.array_equal(load_mask(tmp_path / "mask.txt", surface), mask)
    with pytest.raises(BurnishError, match="another mesh"):
        load_mask(tmp_path / "mask.txt", picture(*curved(6, seed=1)))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("1\n4\n7", "utf-8"), ("1, 4;7\r\n", "utf-8-sig"), ("triangle\r\n1\r\n4\r\n7\r\n", "utf-16"),
     ("[1, 4, 7]", "ascii"), ("# é\n1.0e+00\n4.0\n\n7 # last\n", "cp1252"), ("0 1 0 0 1 0 0 1", "ascii")],
)  # fmt: skip
def test_plain_lists_in_their_usual_spellings(tmp_path, text, encoding):
    (tmp_path / "mask.txt").write_bytes(text.encode(encoding))
    assert np.flatnonzero(load_mask(tmp_path / "mask.txt", picture(*grid(2)))).tolist() == [1, 4, 7]


@pytest.mark.parametrize("text", ["1\n8\n", "1\n-1\n", "1\n2.5\n", "1\ntwo\n", "1\n2-4\n"])
def test_a_bad_list_names_the_line(tmp_path, text):
    (tmp_path / "mask.txt").write_text(text)
    with pytest.raises(BurnishError, match=r"mask\.txt: Line 2"):
        load_mask(tmp_path / "mask.txt", picture(*grid(2)))


def test_grow_shrink_and_select_by_colour():
    points, faces = grid(10)
    x = points[faces].mean(axis=1)[:, 0]
    surface = Surface(points, faces, np.where((x < 0.2) | (x > 0.8), 0.0, 5.0))
    dark = selection.similar(surface, 0.2, 0.05)
    assert np.array_equal(dark, (x < 0.2) | (x > 0.8))
    left = selection.connected_triangles(surface, dark, 0)
    assert np.array_equal(left, x < 0.2)
    assert np.array_equal(selection.grown(surface, left, 1), x < 0.3)
    assert np.array_equal(selection.grown(surface, left, -1), x < 0.1)


def test_the_mask_carries_over_to_another_budget(tmp_path):
    coarse = load_project(write_textured(tmp_path), faces=1000).surface
    fine = Project.of(coarse, mask=disc(coarse, (0.5, 0.5), 0.25)).on_triangles(faces=9000)
    assert len(fine.mask) > 8900
    assert (
        fine.mask[disc(fine.surface, (0.5, 0.5), 0.21)].all()
        and not fine.mask[~disc(fine.surface, (0.5, 0.5), 0.29)].any()
    )


def test_fill_only_keeps_every_vertex_colour_away_from_the_mask(tmp_path):
    import trimesh

    points, faces = curved(10)
    colours = np.random.default_rng(0).integers(0, 256, (len(points), 3), np.uint8)
    trimesh.Trimesh(points, faces, vertex_colors=colours, process=False).export(tmp_path / "in.ply")
    surface = load(tmp_path / "in.ply")
    mask = disc(surface, (0.5, 0.5), 0.2)
    save(tmp_path / "out.ply", surface, denoise(surface, mask=mask, fill_only=True))
    changed = (load(tmp_path / "out.ply").source.vertex_colours != colours).any(axis=1)
    assert np.array_equal(np.flatnonzero(changed), np.unique(faces[mask]))
