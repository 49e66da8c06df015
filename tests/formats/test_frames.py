"""Up axes and units."""

from pathlib import Path

import numpy as np
import pytest
import trimesh

import burnish
from burnish.words import length
from handmade import DAE, MODEL, USD, halves, members_of, written, zipped


def usdz(text, **more):
    pytest.importorskip("pxr")
    return zipped("scan.usdz", members_of(".usdz") | {"scan.usda": text} | more)


@pytest.mark.slow
def test_each_format_gives_its_unit_and_a_project_keeps_it(command, in_this_process):
    assert burnish.load(written(".zip")).source.unit is None
    assert burnish.load(written(".usdz")).source.unit == 0.01  # USD's default
    assert burnish.load(written(".3mf")).source.unit == 0.001
    inches = MODEL.replace(' unit="millimeter"', "").replace("<model ", '<model unit="inch" ')
    assert burnish.load(zipped("a.3mf", members_of(".3mf") | {"3D/3dmodel.model": inches})).source.unit == 0.0254
    Path("my skin.png").write_bytes(halves())
    Path("a.dae").write_text(DAE.replace("<asset>", '<asset><unit name="foot" meter="0.3048"/>'))
    assert burnish.load("a.dae").source.unit == 0.3048
    surface = burnish.load(usdz(USD.replace('upAxis = "Z"', "metersPerUnit = 2")))
    burnish.save("a.burnish", surface)
    burnish.save("a.glb", surface)
    assert burnish.load("a.burnish").source.unit == 2 and burnish.load("a.glb").source.unit == 1


def test_lengths_are_worded_in_their_unit():
    assert [length(*pair) for pair in [(0.0123456, None), (0.0123456, 1), (250, 0.01), (0.9999, 1), (0, 1)]] == [
        *("0.0123", "12.3 mm", "2.5 m", "1 m", "0")
    ]


@pytest.mark.slow
def test_gltf_gets_metres_y_upwards_and_normals_and_obj_names_what_it_lacks(command, in_this_process):
    normals = 'normal3f[] normals = [(0, 0, 1)] (interpolation = "uniform")\n    rel material'
    usdz(USD.replace("rel material", normals))
    assert "leaves out" not in command("denoise scan.usdz --alpha1 0 -o a.glb").replace("leaves out the polygons.", "")
    scene = trimesh.load_scene("a.glb", process=False)
    assert np.allclose(scene.bounds, [[0, 0.05, -0.01], [0.01, 0.05, 0]])
    assert np.allclose([burnish.load("a.glb").source.vertex_data[name][0] for name in ("nx", "ny", "nz")], [0, 1, 0])
    said = command("denoise scan.usdz --alpha1 0 -o a.obj")
    assert "the unit of 10 mm" in said and "that z is up" in said and "vn 0 0 1" in Path("a.obj").read_text()
