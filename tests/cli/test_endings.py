"""Ctrl+C and a full disk end the program without a traceback."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it uses /dev/full and POSIX's signals")

IN_AN_IMPORT = """
sys.addaudithook(lambda event, names: event == "import" and names[0] == "click" and signal.raise_signal(signal.SIGINT))
"""
# This is what numba makes of an exception that a signal's handler raises while a kernel returns.
IN_A_KERNEL = """
from burnish_app.cli.file_job import FileJob
def run(*_):
    print("started")
    try:
        signal.raise_signal(signal.SIGINT)
    except BaseException as error:
        raise SystemError("returned a result with an exception set") from error
FileJob.run = run
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("interruption", "inputs"),
    [(IN_AN_IMPORT, "a.ply"), (IN_A_KERNEL, "a.ply -o c.ply"), (IN_A_KERNEL, "a.ply b.ply -o c")],
)
def test_ctrl_c_is_a_clean_exit(interruption, inputs, tmp_path):
    code = f"import signal, sys\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n{interruption}"
    code += "from burnish_app.__main__ import main\nmain()"
    line = [sys.executable, "-c", code, "repair", *inputs.split()]
    ended = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True)
    assert ended.returncode == 128 + signal.SIGINT and "Error" not in ended.stderr
    assert ended.stdout.count("started") <= 1


def test_a_full_disk_for_the_output_is_named():
    with Path("/dev/full").open("w") as full:
        ended = subprocess.run([sys.executable, "-m", "burnish_app", "licences"], stdout=full, stderr=subprocess.PIPE)
    assert ended.returncode == 1 and ended.stderr.decode().splitlines() == [
        "Error: Cannot write the output: No space left on device. Make room, or send it elsewhere."
    ]
