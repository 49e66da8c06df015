"""Opening, saving and exporting while other work goes on."""

import gc
import subprocess
import sys
import threading
import weakref

import pytest
from driver import CONTROL, middle, wait_until
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from burnish_app.document.worker import Job
from burnish_app.window import files

pytestmark = pytest.mark.slow

Key = Qt.Key


def test_export_proposes_the_panel_last_chosen_and_repair_keeps_two_models(user, photo, home):
    user.open(photo)
    QTest.keyClick(user.window.stage.choices[0], Key.Key_End)
    user.settle()
    proposed = []
    user.answer(lambda dialog: proposed.append(dialog.panel.currentText()))
    user.key(Key.Key_E, CONTROL)
    user.key(Key.Key_R, CONTROL)
    user.settle()
    assert proposed[0].startswith("Adaptive") and user.state.methods == ("tgv", "adaptive")


def test_closed_work_is_freed_even_if_it_was_the_first(user, scan, photo):
    files._spare_the_collector.cache_clear()
    user.open(scan)
    user.key(Key.Key_B)
    user.drag(middle(user))
    user.settle()
    held = [weakref.ref(part) for part in (user.state.surface.atlas, user.state.surface.texels.pages[0])]
    user.answer("Discard")
    user.open(photo)
    user.picture()

    def is_freed():
        gc.collect()
        return all(part() is None for part in held)

    wait_until(is_freed, 40)  # the recovery copy goes a little later


def test_open_does_not_wait_for_an_export_and_the_queue_is_shown(user, photo, scan):
    user.open(photo)
    release = threading.Event()
    for title in ("Exporting a", "Exporting b"):
        user.window.workers.writing.submit(Job(title, lambda _: release.wait(60)))
    user.window.files.open(scan)
    assert user.window.scene.opening == "scan.obj"
    wait_until(lambda: user.document.path == scan)
    said = user.window.status.activity.text()
    release.set()
    assert "Exporting a" in said and "Waiting: Exporting b" in said and not user.window.scene.opening


def test_a_project_that_changed_elsewhere_is_not_replaced_unasked(user, photo, home):
    user.open(photo)
    user.answer(home / "work.burnish")
    user.key(Key.Key_S, CONTROL)
    user.settle()
    user.key(Key.Key_S, CONTROL)
    user.settle()
    (home / "work.burnish").write_bytes(b"another window's work")
    user.answer("Cancel")
    user.key(Key.Key_S, CONTROL)
    user.settle()
    assert "another window" in user.questions[0] and (home / "work.burnish").read_bytes() == b"another window's work"


def test_the_export_dialog_gives_sizes_and_names_what_is_lost(user, scan, home):
    Image.open(home / "scan.png").save(home / "scan.jpg")
    (home / "scan.mtl").write_text("newmtl skin\nmap_Kd scan.jpg\nbump scan.png\n")
    user.open(scan)
    seen = []

    def look(dialog):
        seen.append(dialog.losses.text())
        dialog.path.setText(str(home / "out.glb"))
        seen.extend([dialog.losses.text(), dialog.pictures.currentText()])

    user.answer(look)
    user.key(Key.Key_E, CONTROL)
    user.settle()
    assert (
        seen[0] == ""
        and "bump" in seen[1]
        and seen[2].startswith("JPEG, about")
        and b"image/jpeg" in (home / "out.glb").read_bytes()
    )


def test_a_file_that_macos_hands_over_is_asked_for(home):
    script = (
        "from PySide6.QtGui import QFileOpenEvent; from burnish_app.window.start import Application;"
        "application = Application([]); application.asked_to_open.connect(print);"
        "application.sendEvent(application, QFileOpenEvent('scan.glb')); print(application.last_asked)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["scan.glb"] * 2
