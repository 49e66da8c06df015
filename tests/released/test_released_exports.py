"""Exports hold what the releases wrote, as other programs read them."""

import numpy as np
import pytest
from released_cases import EXPORTS, FIRST
from released_files import among_inputs, read, thinned  # noqa: F401
from released_program import RECORDS, recorded

import burnish

# The first release wrote a PLY's values on both vertices and faces. The second wrote only those that the input had.
LOST_PARTS = {
    "vertex-tv": "face colours",
    "vertex-tgv": "face colours",
    "field-tv": "vertex depth",
} | {name: "vertex colours" for name in EXPORTS if name.startswith("face-")}
MESH_PARTS = ("points", "faces", "corners", "uvs", "texture size")


def assert_as_released(held, release, name, part):
    """Meshes must agree to rounding, and values to within the solver's accuracy, counted in 255ths of the range."""
    label = f"{part}, as of {release}"
    assert part in held, label
    assert str(held[part].shape) == recorded(release)["shapes"][name][part], label
    with np.load(RECORDS / f"{release}.npz") as arrays:
        released = arrays[f"{name}/{part}"]
    error = np.abs(thinned(held[part]).astype(float) - released)
    if part in MESH_PARTS:
        assert error.max() < 1e-5, label
        return
    levels = error * 255 / (np.ptp(released) if released.dtype.kind == "f" else np.iinfo(released.dtype).max)
    # Where an edge crosses a hole, the two releases' own fills are three levels apart. The project's seam stroke lies
    # on no step, where the released brush shifted four levels all the same.
    assert levels.max() <= (4 if "fill-only" in name or name == "project-2" else 2), label
    assert levels.mean() <= 0.3, label


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_holds_the_released_values(name):
    held = EXPORTS[name].make()
    for release in EXPORTS[name].releases:
        for part in recorded(release)["shapes"][name]:
            if part != LOST_PARTS.get(name):
                assert_as_released(held, release, name, part)


@pytest.mark.parametrize("name", LOST_PARTS)
def test_denoise_writes_a_ply_with_values_on_both_vertices_and_faces(name):
    assert_as_released(EXPORTS[name].make(), FIRST, name, LOST_PARTS[name])


def test_save_writes_a_vertex_coloured_ply_with_face_colours_too():
    surface = burnish.load("vertex.ply")
    burnish.save("out.ply", surface, burnish.denoise(surface, "tv", 0.05, tolerance=1e-4))
    assert_as_released(read("out.ply"), FIRST, "vertex-tv", "face colours")
