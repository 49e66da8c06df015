"""Which of a file's colours and arrays are worked on."""

from dataclasses import replace

import numpy as np
import pytest
import pyvista

from burnish import Surface, load
from burnish.scan.fields import make_surface
from meshes import grid


def source_with(**parts):
    return replace(Surface(*grid(2)).source, **parts)


@pytest.mark.parametrize("name", ["u", "T", "alpha"])
def test_a_field_may_have_a_short_name(name):
    assert make_surface(source_with(vertex_data={name: np.arange(9.0)})).origin.field == name


def test_texture_coordinates_are_a_field_only_on_request():
    source = source_with(vertex_data={"s": np.arange(9.0), "t": np.arange(9.0)})
    assert make_surface(source).values is None and make_surface(source, "t").values is not None


def test_a_placeholder_grey_does_not_hide_the_real_colours():
    painted = np.linspace(0, 1, 27).reshape(9, 3)
    source = source_with(vertex_colours=painted, face_colours=np.full((8, 3), 204, np.uint8))
    assert make_surface(source).origin.field == "vertex"


@pytest.mark.usefixtures("in_this_process")
def test_labels_do_not_hide_measurements(tmp_path):
    mesh = pyvista.PolyData.from_regular_faces(*grid(2))
    mesh.cell_data["region"], mesh.point_data["heat"] = np.arange(8), np.arange(9.0)
    mesh.save(tmp_path / "a.vtp")
    assert load(tmp_path / "a.vtp").origin.field == "heat"
