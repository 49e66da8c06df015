"""Reading the VTK formats and XDMF."""

import meshio
import numpy as np
import pytest
import pyvista

import burnish
from burnish import load
from handmade import FAULTS
from meshes import areas, curved


@pytest.mark.parametrize(
    ("name", "options"),
    [("a.vtk", {"binary": False}), ("a.VTK", {}), ("a.vtu", {"binary": False}), ("a.xdmf", {}),
     ("a.xdmf", {"data_format": "XML"}), ("a.msh", {"binary": False}), ("a.msh", {})],
)  # fmt: skip
@pytest.mark.usefixtures("in_this_process")
def test_simulation_formats_keep_their_order_and_fields(tmp_path, name, options):
    rng = np.random.default_rng(len(name) + len(options))
    points, faces = curved(3, seed=len(options))
    faces, heat, load_ = rng.permutation(faces), rng.random(len(points)), rng.random(len(faces))
    mesh = meshio.Mesh(points, [("triangle", faces)], {"heat": heat}, {"load": [load_]})
    with np.printoptions(legacy="1.25"):  # meshio writes text with repr()
        mesh.write(tmp_path / name, "gmsh22" if name == "a.msh" else name.lower()[2:], **options)
    surface = load(tmp_path / name, field="heat")
    np.testing.assert_allclose(surface.points, points, atol=1e-9)
    np.testing.assert_allclose(surface.values, heat[faces].mean(axis=1), atol=1e-9)
    np.testing.assert_allclose(surface.source.face_data["load"], load_, atol=1e-9)
    assert np.array_equal(surface.faces, faces)


@pytest.mark.slow
def test_a_volume_gives_its_surface_and_several_fields_are_named(tmp_path):
    cube = pyvista.ImageData(dimensions=(4, 4, 4)).cast_to_unstructured_grid().triangulate()
    cube["depth"], cube["width"] = cube.points[:, 2], cube.points[:, 0]
    cube.save(tmp_path / "cube.vtu")
    surface = load(tmp_path / "cube.vtu")
    assert areas(surface.points, surface.faces).sum() == pytest.approx(54) and len(surface.points) == 56
    np.testing.assert_allclose(surface.values, surface.geometry.centroids[:, 2])
    assert "volume" in surface.notes[0] and "width" in surface.notes[1]


@pytest.mark.usefixtures("in_this_process")
def test_each_xdmf_mesh_keeps_its_own_values():
    surface = burnish.load(FAULTS / "xdmf_two_meshes/in.xdmf")
    assert dict(zip(surface.geometry.centroids[:, 0].round(), surface.values, strict=True)) == {0: 1, 9: 2}


@pytest.mark.usefixtures("in_this_process")
def test_xdmf_cell_tags_are_no_second_mesh(tmp_path):
    topology = (
        '<Topology TopologyType="Triangle"><DataItem Dimensions="1 3" NumberType="Int">0 1 2</DataItem></Topology>'
    )
    geometry = '<Geometry GeometryType="XY"><DataItem Dimensions="3 2">0 0 1 0 0 1</DataItem></Geometry>'
    grids = f"<Grid>{topology}{geometry}</Grid><Grid>{topology}</Grid>"
    (tmp_path / "a.xdmf").write_text(f"<Xdmf><Domain>{grids}</Domain></Xdmf>")
    assert len(load(tmp_path / "a.xdmf").faces) == 1
