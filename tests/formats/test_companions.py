"""Which files beside a model are found, read and kept."""

import socket
import zipfile
from pathlib import Path

import pytest

import burnish
from burnish import BurnishError, load
from handmade import OBJ, assert_red_and_blue, halves
from textured import write_textured


@pytest.mark.parametrize(
    ("name", "code_page"), [("текстура.png", "cp1251"), ("纹理.png", "gbk"), ("表ソ.png", "cp932")]
)
def test_a_texture_is_found_in_any_code_page(name, code_page, command):
    Path("a.obj").write_text(OBJ)
    Path("a.mtl").write_bytes(f"newmtl m\nmap_Kd {name}\n".encode(code_page))
    Path(name).write_bytes(halves())
    assert_red_and_blue(burnish.load("a.obj"))


def test_files_from_elsewhere_are_named_and_only_pictures_in_use_are_kept(command):
    Path("scan").mkdir()
    Path("scan/a.obj").write_text(OBJ)
    Path("skin.png").write_bytes(halves())
    Path("scan/notes.txt").write_text("private words")
    Path("scan/a.mtl").write_text("newmtl m\nmap_Kd ../skin.png\nbump notes.txt\nnewmtl unused\nmap_Kd notes.txt\n")
    assert "outside the mesh's folder" in command("denoise scan/a.obj -o a.burnish")
    with zipfile.ZipFile("a.burnish") as archive:
        assert not any(b"private" in archive.read(name) for name in archive.namelist())
    Path("scan/a.mtl").write_text("newmtl m\nmap_Kd other/t.png\n")
    Path("scan/t.png").write_bytes(halves())
    assert "was read in its place" in command("info scan/a.obj")


@pytest.mark.slow
def test_a_file_that_names_a_url_opens_no_connection(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/remote"
        obj = write_textured(tmp_path)
        (tmp_path / "scan.mtl").write_text(f"newmtl skin\nmap_Kd {url}.png\n")
        (tmp_path / "a.xdmf").write_text(
            f'<!DOCTYPE Xdmf SYSTEM "{url}.dtd"><Xdmf xmlns:xi="http://www.w3.org/2001/XInclude">'
            f'<Domain><Grid><xi:include href="{url}.xml"/></Grid></Domain></Xdmf>'
        )
        for path in (obj, tmp_path / "a.xdmf"):
            with pytest.raises(BurnishError):
                load(path)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
