"""Read COLLADA scenes, through trimesh."""

import io
import re
from html import unescape
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from burnish.formats.files import read_bytes
from burnish.formats.reading import isolation
from burnish.formats.reading.assembly import Piece, assembled
from burnish.formats.reading.companions import Companions
from burnish.mesh.source import Material, Source
from burnish.pictures import encode_picture

_CREDITS = {"author": "author", "copyright": "copyright", "title": "title", "source": "source_data"}


class _Resolver:
    """trimesh would decode each texture and forget its bytes, so it gets a stand-in whose width tells which it is."""

    def __init__(self) -> None:
        self.names: list[str] = []

    def get(self, name: str) -> bytes:
        self.names.append(unquote(name).removeprefix("file://"))
        return encode_picture(np.zeros((1, len(self.names)), np.uint8))


def read(path: Path, companions: Companions) -> Source:
    if not isolation.inside():
        return isolation.read(__name__, path, companions)
    from trimesh.exchange.dae import load_collada

    data = read_bytes(path)
    resolver = _Resolver()
    scene = load_collada(io.BytesIO(data), resolver=resolver)
    pieces = []
    materials = dict[object, Material]()
    for node in scene["graph"]:
        mesh = scene["geometry"][node["geometry"]]
        faces = mesh["faces"]
        visual = mesh["visual"]
        number = -1
        uvs = None
        if visual is not None:
            texture, factor = visual.material.baseColorTexture, visual.material.baseColorFactor
            name = "" if texture is None else resolver.names[texture.width - 1]
            colour = None if name or factor is None else tuple((factor[:3] / 255).tolist())
            if (name, colour) not in materials:
                materials[name, colour] = Material("", colour, name, companions.picture(name) if name else None)
            number = list(materials).index((name, colour))
            uvs = None if visual.uv is None else visual.uv[faces]
        colours = None if mesh["vertex_colors"] is None else mesh["vertex_colors"][faces, :3]
        pieces.append(Piece(node["geometry"], mesh["vertices"], faces, node["matrix"], number, uvs, colours))
    head = data[: max(data.find(b"</asset>"), 0)].decode(errors="replace")
    credits = {key: unescape("".join(re.findall(rf"<{tag}>([^<]*)<", head)[:1])) for key, tag in _CREDITS.items()}
    up = "".join(re.findall(r"<up_axis>\s*([XYZ])_UP", head)[:1]).lower() or "y"
    unit = re.search(r"""<unit\b[^>]*\bmeter\s*=\s*["']\s*(\d*\.?\d+(?:[eE][-+]?\d+)?)\s*["']""", head)
    return assembled(pieces, list(materials.values()), f"+{up}", credits, float(unit[1]) if unit else 1.0)
