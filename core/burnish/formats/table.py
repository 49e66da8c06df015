"""Which module reads or writes a file. The extension picks the format, and its module is imported when needed."""

from collections.abc import Mapping
from pathlib import Path

from burnish.errors import FileError
from burnish.pictures import PICTURE_SUFFIXES

SUFFIX = ".burnish"
READERS = {
    ".ply": "ply.reader",
    ".obj": "obj.reader",
    ".off": "off",
    ".stl": "stl",
    **dict.fromkeys((".gltf", ".glb"), "gltf.reader"),
    **dict.fromkeys((".vtk", ".vtp", ".vtu"), "vtk.reader"),
    ".dae": "collada.reader",
    ".3mf": "threemf",
    ".zip": "zip",
    **dict.fromkeys((".usdz", ".usdc", ".usda", ".usd"), "usd.reader"),
    ".msh": "gmsh.reader",
    **dict.fromkeys((".xdmf", ".xmf"), "xdmf"),
    **dict.fromkeys(PICTURE_SUFFIXES, "image"),
    SUFFIX: "project.document",
}
WRITERS = {
    ".ply": "ply.writer",
    ".obj": "obj.writer",
    **dict.fromkeys((".glb", ".gltf"), "gltf.writer"),
    ".usdz": "usd.writer",
    **dict.fromkeys((".vtp", ".vtu"), "vtk.writer"),
    ".stl": "stl",
    **dict.fromkeys(PICTURE_SUFFIXES, "image.writer"),
    SUFFIX: "project.document",
}
UNREAD_MODELS = (".fbx", ".blend", ".abc", ".3ds", ".x3d", ".wrl")
ADVICE = {
    **dict.fromkeys(UNREAD_MODELS, "Import it into Blender, and export it as glTF Binary (.glb)."),
    **dict.fromkeys((".ktx2", ".ktx"), "Convert it to PNG with `ktx extract`."),
    **dict.fromkeys((".7z", ".rar", ".gz"), "Unpack it first."),
}


def handler(path: Path, handlers: Mapping[str, str], verb: str) -> str:
    suffix = path.suffix.lower()
    if suffix in handlers:
        return handlers[suffix]
    what = f"{path.suffix!r} files" if suffix else "a file without an extension"
    advice = ADVICE[suffix] if verb == "read" and suffix in ADVICE else f"Use one of {' '.join(handlers)}."
    raise FileError(f"Burnish cannot {verb} {what}. {advice}")


def kind_of(path: Path) -> str:
    """The ending that stands for a format with several."""
    suffix = path.suffix.lower()
    return {".glb": ".gltf", ".jpeg": ".jpg", ".tiff": ".tif"}.get(suffix, suffix)
