"""A saved project reopens without being solved again."""

import shutil

import numpy as np
from PySide6.QtCore import Qt

from burnish.repairs.denoise import tiles


def results(user):
    return [user.window.engine.outputs[method].values.picture(0) for method in user.document.shown_methods]


def test_results_are_kept_when_a_project_is_saved_or_has_been_solved(user, scan, home, monkeypatch):
    pieces, solve = [], tiles._solve
    monkeypatch.setattr(tiles, "_solve", lambda *given: pieces.append(1) or solve(*given))
    user.open(scan)
    user.document.set_alphas("alphas", dict.fromkeys(user.document.shown_methods, (0.03, 0.03)))
    user.settle()
    before = results(user)
    assert not list(home.rglob("*.solved"))
    answered = user.answer(home / "work.burnish")
    user.key(Qt.Key.Key_S, Qt.KeyboardModifier.ControlModifier)
    answered()
    user.settle()

    def solves_on_opening():
        pieces.clear()
        user.open(home / "work.burnish")
        assert user.window.engine.finished and np.array_equal(results(user), before)
        return bool(pieces)

    assert not solves_on_opening()
    shutil.rmtree(next((home / "cache").rglob("solved")))
    assert solves_on_opening()
    assert not solves_on_opening()
