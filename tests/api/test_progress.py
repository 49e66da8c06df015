"""Long calls report and can be cancelled."""

from pathlib import Path

import numpy as np
import pytest

import burnish
from atlases import noisy, opened, photograph, repaired
from burnish import BurnishError
from burnish.progress import watched

CLEAN = photograph()


@pytest.mark.parametrize("name", ["out.obj", "out.glb", "out.ply", "out.burnish"])
def test_loading_and_saving_report_and_can_be_cancelled(cut_scan, name):
    fractions = []
    surface = burnish.load("scan.obj", progress=lambda step: fractions.append(step.fraction))
    assert fractions == sorted(fractions) and fractions[-1] > 0.5
    before = sorted(Path().iterdir())
    for call in (burnish.load, lambda _, progress: burnish.save(name, surface, surface.values / 2, progress=progress)):
        with pytest.raises(BurnishError, match="Stopped"):
            call("scan.obj", progress=lambda step: step.fraction < 0.5)
    assert sorted(Path().iterdir()) == before


def test_a_solve_reports_and_can_be_cancelled(tmp_path):
    surface, fractions = opened(tmp_path / "long.png", noisy(np.tile(CLEAN[:40], (1, 16, 1)))), []
    with (
        pytest.raises(BurnishError, match="Stopped"),
        watched(lambda step: fractions.append(step.fraction) or step.fraction < 0.4),
    ):
        repaired(surface)
    assert fractions == sorted(fractions) and 0.4 <= fractions[-1] < 0.9
