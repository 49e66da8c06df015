"""A material's transparency reaches the view."""

import pytest
from PIL import Image

from burnish import load
from burnish_app.view.see_through import drawn_geometry
from burnish_app.view.sight import Sight
from burnish_app.view.viewpoints import home_camera

CORNERS = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0.5 0.5\n"


@pytest.mark.parametrize(("opacity", "seen"), [(0.25, [0]), (0.9, [1])])
def test_a_clear_shell_does_not_hide_the_scan(tmp_path, opacity, seen):
    Image.new("RGB", (2, 2), "red").save(tmp_path / "skin.png")
    (tmp_path / "a.mtl").write_text(f"newmtl scan\nmap_Kd skin.png\nnewmtl amber\nKd 1 0.6 0\nd {opacity}\n")
    shell = "v 0 0 0.01\nv 1 0 0.01\nv 1 1 0.01\nusemtl amber\nf 5 6 7\n"
    (tmp_path / "a.obj").write_text(f"mtllib a.mtl\n{CORNERS}usemtl scan\nf 1/1 2/1 3/1\n{shell}")
    surface = load(tmp_path / "a.obj", faces=0)
    assert Sight(drawn_geometry(surface), home_camera(surface, (50, 50)), (50, 50)).visible.tolist() == seen
