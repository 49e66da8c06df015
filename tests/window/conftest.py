import threading

import numpy as np
import pytest
import trimesh
from PIL import Image

from atlases import cut_up, noisy, photograph
from burnish import Surface, save
from burnish_app.cli import has_display
from meshes import curved, picture


@pytest.fixture
def home(tmp_path, monkeypatch):
    """Keeps settings, results and recovery copies out of the user's own."""
    if not has_display():
        pytest.skip("the window needs a display; scripts/test starts one")
    from PySide6.QtCore import QSettings

    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.chdir(tmp_path)
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(tmp_path / "config"))
    return tmp_path


@pytest.fixture
def user(home, request, monkeypatch):
    from driver import Driver

    request.getfixturevalue("qtbot")  # fails the test on an exception in a slot
    monkeypatch.setenv("BURNISH_RENDERER", getattr(request, "param", "software"))
    driver = Driver()
    yield driver
    driver.close()
    assert not [thread for thread in threading.enumerate() if thread.name == "burnish-worker"]


@pytest.fixture
def sheet(home):
    save(home / "sheet.ply", picture(*curved(30), colour=True))
    return home / "sheet.ply"


@pytest.fixture
def globe(home):
    """A sphere whose triangles are about a pixel across."""
    mesh = trimesh.creation.icosphere(6)
    save(home / "globe.ply", Surface(mesh.vertices, mesh.faces, 0.5 + 0.3 * np.sin(3 * mesh.triangles_center)))
    return home / "globe.ply"


@pytest.fixture
def scan(home):
    cut = cut_up(192, gutter=6)
    return cut.write(home, cut.atlas(noisy(photograph())))


@pytest.fixture
def photo(home):
    Image.fromarray(photograph()).save(home / "photo.png")
    return home / "photo.png"
