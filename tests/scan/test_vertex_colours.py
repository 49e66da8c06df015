"""The way from triangles back to vertex colours."""

import numpy as np
import pytest
import trimesh

from burnish import denoise, load, save
from meshes import curved, disc


def vertex_coloured(path, noise):
    points, faces = curved(50)
    x, y = points[:, :2].T
    clean = np.column_stack([0.3 + 0.3 * x + 0.2 * (y > 0.6), 0.7 - 0.4 * y, 0.5 + 0.1 * np.sin(6 * x)])
    stored = np.rint(255 * np.random.default_rng(0).normal(clean, noise).clip(0, 1)).astype(np.uint8)
    trimesh.Trimesh(points, faces, vertex_colors=stored, process=False).export(path)
    return load(path), clean


def exported_vertices(path, surface, result):
    save(path, surface, result)
    return load(path, field="vertex").origin.vertex_values


@pytest.mark.slow
@pytest.mark.parametrize("method", ["tv", "tgv", "adaptive"])
def test_vertex_colours_come_back_at_zero_and_are_denoised_otherwise(method, tmp_path):
    noisy, clean = vertex_coloured(tmp_path / "in.ply", 0.05)
    for alpha in (0, 1e-6):
        after = exported_vertices(tmp_path / "out.ply", noisy, denoise(noisy, method, alpha, alpha))
        assert np.array_equal(after, noisy.origin.vertex_values)
    after = exported_vertices(tmp_path / "out.ply", noisy, denoise(noisy, method))
    assert np.std(after - clean) < 0.3 * 0.05


def test_fill_only_keeps_every_vertex_colour_away_from_the_mask(tmp_path):
    points, faces = curved(10)
    colours = np.random.default_rng(0).integers(0, 256, (len(points), 3), np.uint8)
    trimesh.Trimesh(points, faces, vertex_colors=colours, process=False).export(tmp_path / "in.ply")
    surface = load(tmp_path / "in.ply")
    mask = disc(surface, (0.5, 0.5), 0.2)
    save(tmp_path / "out.ply", surface, denoise(surface, mask=mask, fill_only=True))
    changed = (load(tmp_path / "out.ply").source.vertex_colours != colours).any(axis=1)
    assert np.array_equal(np.flatnonzero(changed), np.unique(faces[mask]))
