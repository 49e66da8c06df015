"""The sample on a first start, before anything is compiled."""

import subprocess
import sys
import threading

import numpy as np
import pytest
from driver import wait_until
from PySide6.QtCore import QPoint

from burnish_app.view.warm_up import warm_up
from burnish_app.window.first_look import FirstLook

FIRST_FRAME = """
from burnish.progress import watch_compilation
from burnish.project import Project
from burnish.samples import make_sample
from burnish_app.view.sketch import sketch
from burnish_app.view.viewpoints import home_camera
watch_compilation(lambda: print("compiled"))
vase = Project.of(*make_sample()).surface
sketch(vase.points, vase.faces, vase.values, home_camera(vase, (90, 90)), (90, 90))
"""


@pytest.mark.slow
def test_it_needs_no_kernel(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert not subprocess.check_output([sys.executable, "-c", FIRST_FRAME])


def test_the_sample_turns_while_it_is_opening_and_the_canvas_takes_over_the_same_view(user, monkeypatch):
    compiled = threading.Event()
    monkeypatch.setattr("burnish_app.window.files.warm_up", lambda surface: compiled.wait(100) and warm_up(surface))
    look = FirstLook(user.canvas)
    user.window.files.sample_made.connect(look.present)
    user.window.files.begin(None)
    try:
        wait_until(look.isVisible)
        panel = np.s_[:, : user.canvas.panel_size[0]]
        first = user.picture()[panel]
        user.drag(QPoint(100, 100), QPoint(150, 120), widget=look)
        turned = user.picture()[panel]
        assert not user.document.is_open and user.window.status.bar.isVisible()
    finally:
        compiled.set()
    wait_until(lambda: user.document.is_open)
    user.document.edit("no lens", lenses=())
    real = user.picture()[panel]
    assert not look.isVisible()
    assert (real != turned).any(axis=2).mean() < 0.02 < 0.2 < (real != first).any(axis=2).mean()
