"""Compiled kernels on disk."""

import subprocess
import sys

import pytest

KERNEL = """
from burnish.compiled import inlined, kernel
from numbers_only import NEAREST
TWICE = 2 * NEAREST
@inlined
def helper():
    return TWICE
@kernel
def shifted(x):
    return x + helper()
"""


@pytest.mark.slow
def test_a_kernel_is_compiled_again_only_when_an_imported_constant_changes(tmp_path):
    def result_and_hits(nearest):
        (tmp_path / "numbers_only.py").write_text(f"NEAREST = {nearest}")
        code = "from kernels import shifted; print(shifted(1), len(shifted.stats.cache_hits))"
        return subprocess.check_output([sys.executable, "-B", "-c", code], cwd=tmp_path, text=True).split()

    (tmp_path / "kernels.py").write_text(KERNEL)
    assert [result_and_hits(nearest) for nearest in (1, 1, 2)] == [["3", "0"], ["3", "1"], ["5", "0"]]
