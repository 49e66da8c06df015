"""What the window does not work out again: a saved project's results, and Auto's choice after a stroke."""

import shutil

import numpy as np
from PySide6.QtCore import Qt

from burnish.repairs.denoise import tiles
from burnish.scan.own_charts import with_own_charts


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


def test_new_charts_leave_the_automatic_alphas_as_they_are(user, scan):
    user.open(scan)
    user.document.choose_automatically()
    user.settle()
    surface, methods = user.state.surface, user.document.shown_methods
    alphas = [user.document.alphas(method) for method in methods]
    new = with_own_charts(surface, np.arange(len(surface.faces)) == 9)
    user.document.edit("paint", surface=new, mask=new.cells.nothing)
    assert all(alphas) and not user.state.alphas and [user.document.alphas(method) for method in methods] == alphas
    user.settle()
