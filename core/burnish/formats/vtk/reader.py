"""Read VTK, VTP and VTU files."""

import re
from pathlib import Path

from burnish.formats.reading import isolation
from burnish.formats.reading.companions import Companions
from burnish.mesh.source import Source


def read(path: Path, companions: Companions) -> Source:
    if not isolation.inside():
        return isolation.read(__name__, path, companions)
    import pyvista
    from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow

    from burnish.formats.reading.datasets import surface_source

    # VTK returns what it has read so far of a damaged file, and only prints a complaint.
    complaints = vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(complaints)
    reader = pyvista.get_reader(path, force_ext=path.suffix.lower()).reader
    if path.suffix.lower() == ".vtk":
        for kind in ("Scalars", "ColorScalars", "Vectors", "Normals", "TCoords", "Fields", "Tensors"):
            getattr(reader, f"ReadAll{kind}On")()
    reader.Update()
    dataset = reader.GetOutputDataObject(0)
    if dataset is None or re.search(r"ERROR|[Ee]rror reading|Unexpected", complaints.GetOutput()):
        cause = re.sub(r"^.*?(\(0x[0-9a-f]+\): |line \d+\n(?!vtk))", "", complaints.GetOutput(), count=1, flags=re.S)
        raise ValueError(cause.partition("\n")[0])
    return surface_source(pyvista.wrap(dataset))
