"""Other programs' views of an exported file."""

import json
import os
import shutil
import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest
import trimesh
from PIL import Image

_VALIDATE = """
const fs = require("fs"), path = require("path"), validator = require("gltf-validator");
(async () => {
  const found = [], read = name => new Uint8Array(fs.readFileSync(name));
  for (const name of process.argv.slice(1)) {
    const externalResourceFunction = async uri =>
      read(path.join(path.dirname(name), decodeURIComponent(uri)));
    const report = await validator.validateBytes(read(name), { externalResourceFunction });
    found.push(report.issues.messages.filter(m => m.severity == 0).map(m => `${m.code} ${m.pointer}`));
  }
  console.log(JSON.stringify(found));
})();
"""


def validator_errors(*paths):
    """Of the Khronos validator, for each file. `scripts/test` installs it where there is npm."""
    modules = Path(__file__).parents[1] / ".venv" / "node_modules"
    if not (shutil.which("node") and (modules / "gltf-validator").is_dir()):
        pytest.skip("the Khronos validator needs node and npm")
    command = ["node", "-e", _VALIDATE, *map(str, paths)]
    return json.loads(subprocess.check_output(command, env=os.environ | {"NODE_PATH": str(modules)}))


def document(path):
    data = Path(path).read_bytes()
    return json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]] if data[:4] == b"glTF" else data)


def pixels_in(path):
    return np.asarray(Image.open(path))


def images(path):
    data, described = Path(path).read_bytes(), document(path)
    start, views = (
        28 + struct.unpack_from("<I", data, 12)[0],
        [described["bufferViews"][i["bufferView"]] for i in described["images"]],
    )
    return [data[start + view.get("byteOffset", 0) :][: view["byteLength"]] for view in views]


def shown(path):
    """Each triangle's centre and its colour there, as trimesh has them, sorted by place."""
    centres, colours = [], []
    for mesh in trimesh.load_scene(path, process=False).dump():
        centres.append(mesh.triangles_center)
        material = getattr(mesh.visual, "material", None)
        picture = getattr(material, "baseColorTexture", None) or getattr(material, "image", None)
        if picture is None or mesh.visual.uv is None:
            own = mesh.visual.vertex_colors if material is None else material.main_color
            colours.append(np.broadcast_to(own, (len(mesh.vertices), 4))[mesh.faces, :3].mean(axis=1))
        else:
            pixels, (u, v) = np.asarray(picture.convert("RGB")), mesh.visual.uv[mesh.faces].mean(axis=1).T % 1
            colours.append(
                pixels[((1 - v) * len(pixels)).astype(int).clip(max=len(pixels) - 1), (u * pixels.shape[1]).astype(int)]
            )
    centres, colours = np.concatenate(centres), np.concatenate(colours).astype(float)
    order = np.lexsort(centres.round(4).T)
    return centres[order], colours[order]
