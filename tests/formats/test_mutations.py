"""Seeded damage to a file of every kind gives a surface or a clear error, and so does exporting what loaded.

BURNISH_MUTATIONS multiplies the number of tries.
"""

import io
import os
import re
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import burnish
from atlases import photograph
from burnish import BurnishError
from burnish.formats import load_project
from handmade import FAULTS, PLY, written

TIMES = int(os.environ.get("BURNISH_MUTATIONS", "1"))
WORDS = [b"", b"-1", b"0", b"7", b"4000000000", b"1e999", b"nan", b"0.5", b'"x"', b"[]", b"{}", b"null", b"\xff"]
# The file to open, the one to damage, and the tries. Those that need a process of their own get few.
CASES = [
    ("part_names_dropped/scan.obj", "scan.obj", 12),
    ("part_names_dropped/scan.obj", "scan.mtl", 12),
    ("udim_token_not_found/scan.obj", "scan.mtl", 6),
    ("exr_texture_refused/texturedMesh.obj", "texture_1001.exr", 10),
    ("float_texture_rescaled/scan.obj", "thermal.tif", 10),
    ("texture_profile_dropped/in.obj", "t.jpg", 10),
    ("gltf_material_dropped/in.glb", "in.glb", 30),
    ("gltf_instancing/in.glb", "in.glb", 20),
    ("gltf_morph_weights/in.glb", "in.glb", 10),
    ("meshopt_refused/scan.glb", "scan.glb", 2),
    ("draco_parts_not_joined/scan.glb", "scan.glb", 2),
    ("unseen_faces_share_a_texel/scan.ply", "scan.ply", 10),
    ("tiff_metadata_dropped/in.tif", "in.tif", 20),
    ("tiff_fourth_band/inu2.tif", "inu2.tif", 20),
    ("gmsh_parametric_nodes/in.msh", "in.msh", 1),
    ("xdmf_two_meshes/in.xdmf", "in.xdmf", 1),
    *((f"scan{suffix}", f"scan{suffix}", 2) for suffix in (".usdz", ".dae", ".3mf")),
    *((name, name, 20) for name in ("scan.zip", "a.ply", "a.png", "a.jpg", "a.burnish")),
]


def mutated(data, rng):
    if zipfile.is_zipfile(io.BytesIO(data)) and rng.random() < 0.8:
        with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(stream := io.BytesIO(), "w") as new:
            texts = [name for name in old.namelist() if not re.search(r"png|npy|files/", name)]
            chosen = rng.choice(texts if rng.random() < 0.8 else old.namelist())
            for name in old.namelist():
                new.writestr(name, mutated(old.read(name), rng) if name == chosen else old.read(name))
        return stream.getvalue()
    if data[:4] == b"glTF" and rng.random() < 0.8:
        size = int.from_bytes(data[12:16], "little")
        text, rest = mutated(data[20 : 20 + size], rng), data[20 + size :]
        return (
            data[:8]
            + (20 + len(text) + len(rest)).to_bytes(4, "little")
            + len(text).to_bytes(4, "little")
            + b"JSON"
            + text
            + rest
        )
    tokens = list(re.finditer(rb'-?[\d.]+|"[\w/]*"|true|false|null', data[:20_000]))
    if tokens and data.isascii() and rng.random() < 0.8:
        token = tokens[rng.integers(len(tokens))]
        return data[: token.start()] + WORDS[rng.integers(len(WORDS))] + data[token.end() :]
    place = rng.integers(min(len(data), rng.choice([300, 10**9])))
    return data[:place] + rng.bytes(rng.integers(1, 3))[: 1 + (rng.random() < 0.2)] + data[place + 1 :]


def prepare(name):
    if "/" in name:
        shutil.copytree((FAULTS / name).parent, ".", dirs_exist_ok=True)
    elif name.startswith("scan"):
        written(Path(name).suffix)
    elif name == "a.ply":
        Path(name).write_text(PLY)
    elif name == "a.burnish":
        burnish.save(name, load_project(FAULTS / "gltf_material_dropped/in.glb", texels=True).surface)
    else:
        Image.fromarray(photograph(32)).save(name, dpi=(72, 72))
    return Path(Path(name).name)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("name", "damaged", "tries"), CASES)
def test_a_damaged_file_loads_and_exports_or_is_refused(name, damaged, tries, command):
    path, rng = prepare(name), np.random.default_rng(list((name + damaged).encode()))
    original = Path(damaged).read_bytes()
    for _ in range(tries * TIMES):
        Path(damaged).write_bytes(mutated(original, rng))
        try:
            surface = load_project(path, texels=True).surface
            repaired = burnish.repair(surface, method="tv", alpha1=0.05, fill="smooth", close_holes=True)
        except BurnishError as error:
            assert "not at fault" not in str(error)
            continue
        assert np.isfinite(surface.points).all()
        for suffix in {path.suffix, ".png" if surface.raster else rng.choice([".obj", ".glb"])}:
            try:
                burnish.save(f"out{suffix}", repaired)
            except BurnishError as error:
                assert "carry over" not in str(error) or path.suffix in (".tif", ".burnish")
