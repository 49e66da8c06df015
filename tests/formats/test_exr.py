"""EXR as an image and as a texture."""

import struct
from pathlib import Path

import numpy as np
import OpenEXR
import pytest
from PIL import Image

from atlases import noisy, photograph
from burnish.pictures.colour import to_linear
from handmade import OBJ

PIXELS = noisy(photograph(32))
LINEAR = to_linear(PIXELS / 255)
ACESCG = (0.713, 0.293, 0.165, 0.83, 0.128, 0.044, 0.32168, 0.33767)
SRGB_TO_ACESCG = np.array([[0.6131, 0.3395, 0.0474], [0.0702, 0.9164, 0.0134], [0.0206, 0.1096, 0.8698]])
FILL = "--mask mask.png --fill-only"


@pytest.fixture(autouse=True)
def scan(command):
    Path("a.obj").write_text(OBJ)
    Path("a.mtl").write_text("newmtl m\nmap_Kd a.exr\n")
    Image.fromarray(np.pad(np.full((4, 4), 255, np.uint8), 14)).save("mask.png")


def write(colours=LINEAR, **header):
    usual = {"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage}
    OpenEXR.File(usual | header, {"RGB": colours.astype(np.float32)}).write("a.exr")


def levels(name):
    return np.asarray(Image.open(name).convert("RGB"))


def read(name):
    return OpenEXR.File(name).channels()["RGB"].pixels


def test_it_is_an_image_and_can_hold_a_scans_texture(command):
    write()
    command("denoise a.exr -o out.png --alpha1 0")
    assert np.abs(levels("out.png") * 1.0 - PIXELS).max() <= 1
    Image.fromarray(PIXELS).save("b.png")
    for name in ("b.png", "a.obj"):
        command(f"denoise {name} -o out.exr --alpha1 0")
        assert np.allclose(read("out.exr"), LINEAR, atol=1e-3)


@pytest.mark.parametrize("header", [{"chromaticities": ACESCG}, {"AliceVision:ColorSpace": "ACEScg"}])
def test_other_primaries_are_converted_and_stay(header, command):
    write(LINEAR @ SRGB_TO_ACESCG.T, **header)
    command("denoise a.obj -o out.png --alpha1 0")
    assert np.abs(levels("out.png") * 1.0 - PIXELS).max() <= 2
    command(f"denoise a.exr -o filled.exr {FILL}")
    assert (read("filled.exr") != read("a.exr")).any(axis=2).sum() == 16
    Image.fromarray(PIXELS).save("b.png")
    command(f"denoise b.png -o filled.png {FILL}")
    assert np.allclose(read("filled.exr"), to_linear(levels("filled.png") / 255) @ SRGB_TO_ACESCG.T, atol=0.01)


@pytest.mark.parametrize(
    ("given", "asked", "written"), [("a.obj", "o.obj", "o_texture.exr"), ("a.exr", "o.exr", "o.exr")]
)
def test_a_fill_keeps_the_other_texels_of_a_lossy_one(given, asked, written, command):
    write(compression=OpenEXR.DWAA_COMPRESSION)
    command(f"denoise {given} -o {asked} {FILL}")
    assert (read(written) != read("a.exr")).any(axis=2).sum() == 16
    command(f"denoise {given} -o {asked} --method tv --alpha1 0.05")
    assert OpenEXR.File(written).header()["compression"] == OpenEXR.DWAA_COMPRESSION


def test_no_mipmap_is_declared_that_is_not_there(command):
    tiles = OpenEXR.TileDescription()
    tiles.xSize = tiles.ySize = 32
    write(type=OpenEXR.tiledimage, tiles=tiles, compression=OpenEXR.NO_COMPRESSION)
    # The library cannot write the further levels, so they are put together here.
    planes = [LINEAR[:: 2**level, :: 2**level, ::-1].transpose(0, 2, 1).astype("<f4").tobytes() for level in range(6)]
    chunks = [struct.pack("<5i", 0, 0, level, level, len(data)) + data for level, data in enumerate(planes)]
    sizes = struct.pack("<3I", 9, 32, 32)
    head = Path("a.exr").read_bytes()[: -8 - len(chunks[0])].replace(sizes + b"\0", sizes + b"\1")
    offsets = len(head) + 8 * len(chunks) + np.cumsum([0, *map(len, chunks[:-1])])
    Path("a.exr").write_bytes(head + offsets.astype("<u8").tobytes() + b"".join(chunks))
    assert OpenEXR.File("a.exr").header()["tiles"].mode == OpenEXR.MIPMAP_LEVELS
    command(f"denoise a.exr -o out.exr {FILL}")
    assert OpenEXR.File("out.exr").header()["tiles"].mode == OpenEXR.ONE_LEVEL
    assert (read("out.exr") != read("a.exr")).any(axis=2).sum() == 16
