"""The commands, on a textured scan."""

from pathlib import Path

import numpy as np
import pytest

from atlases import psnr
from independent import pixels_in
from textured import CUT, UNCUT


@pytest.mark.slow
def test_compare_and_the_search_work_on_texels(command, cut_scan):
    CUT.write(Path(), CUT.atlas(UNCUT), "clean")
    command("compare scan.obj -o figure.png --width 200 --reference clean.obj --method grid-tgv")
    panels = [pixels_in("figure.png")[110:250, 4 + 204 * k : 204 + 204 * k].astype(float) for k in range(2)]
    assert np.abs(np.diff(panels[0], axis=1)).mean() > 1.5 * np.abs(np.diff(panels[1], axis=1)).mean()
    command("denoise scan.obj -o out.png --reference clean.obj --method tv --alpha1 0.005")
    assert psnr(pixels_in("out.png"), CUT.atlas(UNCUT), CUT.used) > 31
