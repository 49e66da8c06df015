"""What a `Surface` accepts and promises."""

import pickle

import numpy as np
import pytest

from burnish import BurnishError, Surface
from meshes import grid


@pytest.mark.parametrize(
    ("points", "faces", "values", "cause"),
    [
        (np.eye(3), [[0, 1, 3]], None, "out of range"),
        (np.eye(3), [[0, 1, -1]], None, "out of range"),
        (np.eye(3), [[0, 1, 1.5]], None, "whole"),
        (np.eye(3), [], None, "point cloud"),
        (np.full((3, 3), np.inf), [[0, 1, 2]], None, "not finite"),
        (np.eye(3), [[0, 1, 2]], [1, 2], "one per triangle"),
        (np.eye(3), [[0, 1, 2]], [[255, 0, 0]], "Divide by 255"),
        ("abc", [[0, 1, 2]], None, "numbers"),
    ],
)
def test_bad_surfaces_name_their_cause(points, faces, values, cause):
    with pytest.raises(BurnishError, match=cause):
        Surface(points, faces, values)


def test_a_surface_is_immutable_and_owns_its_arrays():
    points, faces = grid(2)
    surface = Surface(points, faces, np.zeros(8))
    points[0] = 9
    assert surface.points[0, 0] == 0
    with pytest.raises(ValueError, match="read-only"):
        surface.values[0] = 1
    with pytest.raises(AttributeError):
        surface.values = None
    assert np.array_equal(pickle.loads(pickle.dumps(surface)).points, surface.points)
