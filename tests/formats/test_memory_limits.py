"""What would not fit in memory is refused before it is read."""

import struct
import subprocess
import sys
import zlib

import pytest
from PIL import Image

from burnish import BurnishError, limits, load
from burnish.pictures import decode_picture
from burnish_app.cli.first_run import NOTICE
from handmade import halves

PLY = "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\n"
FACE = "element face 1\nproperty list uchar int vertex_indices\nend_header\n"


def test_the_estimate_of_free_memory_can_be_overruled(monkeypatch):
    with pytest.raises(BurnishError, match=limits.OVERRULING):
        limits.require_memory(1e15, "This")
    monkeypatch.setenv(limits.OVERRULING, "1")
    limits.require_memory(1e15, "This")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the cap is set with ulimit -v")
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.ply", PLY.replace("vertex 3", "vertex 2000000000") + FACE),
        ("a.off", "OFF\n2000000000 1 0\n"),
        ("a.vtk", "# vtk DataFile Version 3.0\nx\nASCII\nDATASET POLYDATA\nPOINTS 2000000000 float\n0 0 0"),
    ],
)
def test_two_billion_vertices_are_refused_under_a_4_gb_cap(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    command = ["sh", "-c", 'ulimit -v 4000000; exec "$0" -m burnish_app info "$1"', sys.executable, tmp_path / name]
    finished = subprocess.run(command, capture_output=True, text=True, timeout=120)
    (line,) = finished.stderr.removeprefix(f"{NOTICE}\n").splitlines()
    assert finished.returncode == 1 and line.startswith(f"Error: {name}")


def test_a_picture_past_the_limit_is_refused_from_its_header(tmp_path):
    import zlib

    Image.new("L", (1, 1)).save(tmp_path / "a.png")
    data = bytearray((tmp_path / "a.png").read_bytes())
    data[16:24] = (60_000).to_bytes(4) * 2
    data[29:33] = zlib.crc32(data[12:29]).to_bytes(4)
    (tmp_path / "a.png").write_bytes(data)
    with pytest.raises(BurnishError, match="limit"):
        load(tmp_path / "a.png")


def test_a_picture_that_does_not_fit_is_not_called_damaged(monkeypatch):
    def fail(_):
        raise MemoryError

    picture = halves()
    monkeypatch.setattr("PIL.PngImagePlugin.PngImageFile.load", fail)
    with pytest.raises(BurnishError, match="not enough memory"):
        decode_picture(picture, "skin.png")


@pytest.mark.slow
def test_a_huge_picture_is_refused_in_one_line(tmp_path):
    header = b"IHDR" + struct.pack(">II", 30_000, 30_000) + halves()[24:29]
    (tmp_path / "a.png").write_bytes(halves()[:12] + header + struct.pack(">I", zlib.crc32(header)) + halves()[33:])
    ended = subprocess.run([sys.executable, "-m", "burnish_app", "info", tmp_path / "a.png"], capture_output=True)
    (line,) = ended.stderr.splitlines()
    assert b"past the limit" in line
