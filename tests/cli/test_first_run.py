"""Compiling: a first run explains itself, a second has nothing left to do, and other processes can do it ahead."""

import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest

from burnish.compiled import inlined
from burnish.compiler import Compiled
from burnish_app import rehearsal
from burnish_app.cli.first_run import NOTICE
from burnish_app.tryouts import TRYOUTS

TRIANGLE = "v 0 0 0 1 0 0\nv 1 0 0 0 1 0\nv 0 1 0 0 0 1\nf 1 2 3\n"
# Prints which parts of the library a solve on triangles has to compile.
SOLVE = """
import numpy, burnish
from numba.core import event
with event.install_recorder("numba:compile") as recorder:
    points = numpy.random.default_rng(0).random((2003, 3))
    strip = numpy.arange(2001)[:, None] + [0, 1, 2]
    burnish.denoise(burnish.Surface(points, strip, points[2:]), "tgv", 0.05, 0.05, progress=lambda p: p.iteration < 30)
modules = {seen.data["dispatcher"].py_func.__module__ for _, seen in recorder.buffer}
print(*{name.split(".")[1] for name in modules if name.startswith("burnish.")})
"""


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True)


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
def test_a_first_run_says_why_it_waits_and_a_second_compiles_nothing(empty_cache, tmp_path):
    (tmp_path / "a.obj").write_text(TRIANGLE)
    first, second = (python("-m", "burnish_app", "info", "a.obj") for _ in range(2))
    assert first.stderr.splitlines() == [NOTICE]
    assert not second.stderr and second.stdout == first.stdout


@pytest.mark.slow
def test_what_another_process_has_rehearsed_is_not_compiled_again(empty_cache):
    with closing(rehearsal.Rehearsal(rehearsal.FOR_TRIANGLES, 1)) as ahead:
        while ahead.goes_on():
            pass
    assert ahead.done == list(rehearsal.FOR_TRIANGLES)
    assert python("-c", SOLVE).stdout.split() == ["mesh"]
    assert python("-c", SOLVE).stdout.split() == []


def test_a_rehearsal_that_is_cut_short_leaves_nothing_behind(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    ahead = rehearsal.Rehearsal(rehearsal.EVERYTHING, 2)
    assert ahead.goes_on() and list(tmp_path.iterdir())
    ahead.close()
    assert not ahead.goes_on() and not list(tmp_path.iterdir())


def test_setup_has_every_tryout():
    assert sorted(rehearsal.EVERYTHING) == sorted(TRYOUTS)


@pytest.mark.slow
@pytest.mark.parametrize("name", TRYOUTS)
def test_each_tryout_runs(name, tmp_path):
    TRYOUTS[name](tmp_path)


@inlined
def _next(number):
    return number + 1


def test_a_helper_is_compiled_once_for_all_whole_numbers_and_python_can_call_it():
    def caller(numbers):
        return _next(numbers[0]) + _next(len(numbers)) + _next(2) + _next(3)

    assert Compiled(caller)(np.array([2**31 - 1], np.int32)) == 2**31 + 2 + 3 + 4
    assert len(_next.signatures) == 1 and _next(1) == 2
