"""Write VTP and VTU files."""

import re
import tempfile
from pathlib import Path

import numpy as np

from burnish.formats.writing.export import Export
from burnish.formats.writing.plain_mesh import bytes_with_alpha
from burnish.mesh.source import NORMALS
from burnish.pictures import Chunks


def write(path: Path, export: Export) -> dict[Path, Chunks]:
    import pyvista

    mesh = export.mesh.stood(export.standing(".vtp")).creased()
    points = np.array(mesh.points, np.float32 if mesh.points.dtype == np.float32 else np.float64)
    dataset = pyvista.PolyData.from_regular_faces(points, np.array(mesh.faces))
    if path.suffix.lower() == ".vtu":
        dataset = dataset.cast_to_unstructured_grid()
    sides = (
        (dataset.point_data, mesh.vertex_colours, mesh.vertex_data),
        (dataset.cell_data, mesh.face_colours, mesh.face_data),
    )
    for attributes, colours, data in sides:
        arrays = dict(data)
        if attributes is sides[0][0] and all(name in arrays for name in NORMALS):
            arrays["Normals"] = np.column_stack([arrays.pop(name) for name in NORMALS])
        if colours is not None:
            arrays.pop("alpha", None)
            arrays = {"RGB": bytes_with_alpha(colours, data)} | {
                "RGB_" if k == "RGB" else k: v for k, v in arrays.items()
            }
        for name, array in arrays.items():
            attributes.set_array(np.array(array), _plain(name))
        if arrays.get("Normals", np.zeros(0)).shape[1:] == (3,):
            attributes.active_normals_name = "Normals"
        if (shown := mesh.field or "RGB") in arrays:
            attributes.active_scalars_name = _plain(shown)
    dataset.field_data["comment"] = [export.comment]
    with tempfile.TemporaryDirectory(prefix="burnish-") as folder:
        draft = Path(folder, f"mesh{path.suffix.lower()}")
        dataset.save(draft)
        contents = draft.read_bytes()
    if not contents.rstrip().endswith(b"</VTKFile>"):  # VTK does not raise when the disk is full
        raise OSError("VTK could not write its temporary file")
    return {path: [contents]}


def _plain(name: str) -> str:
    """VTK writes names into its XML as they are."""
    return re.sub(r"""[<>&"'\x00-\x1f]""", "_", name) or "unnamed"
