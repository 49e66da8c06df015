"""Read Gmsh meshes."""

from pathlib import Path

from burnish.formats import isolated
from burnish.formats.files import Companions
from burnish.mesh.source import Source


def read(path: Path, companions: Companions) -> Source:
    if not isolated.inside():
        return isolated.read("gmsh", path, companions)
    import meshio.gmsh
    import pyvista

    from burnish.formats.datasets import surface_source

    with path.open("rb") as stream:
        stream.seek(max(0, path.stat().st_size - 200))
        if not b"".join(stream.read().split()[-1:]).startswith(b"$End"):  # meshio would wait for the end for ever
            raise ValueError("its last section is not closed")
    mesh = meshio.gmsh.read(path)
    mesh.point_data.pop("gmsh:dim_tags", None)
    mesh.cell_sets = {}
    mesh.cell_data = dict(sorted(mesh.cell_data.items(), key=lambda item: item[0].startswith("gmsh:")))
    return surface_source(pyvista.from_meshio(mesh))
