"""The generated examples."""

import numpy as np
import pytest
from PIL import Image

from burnish.samples import SAMPLES, make_sample


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in SAMPLES if "kernel" not in name])
def test_samples_follow_their_seed(name):
    surfaces = (make_sample(name, seed).surface for seed in (0, 0, 1))
    first, again, other = (
        s.texels.picture(0) if hasattr(s, "texels") else s.points if s.values is None else s.values for s in surfaces
    )
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_samples_are_written_with_their_masks(command):
    command("sample text -o text.png --mask mask.png")
    command("sample text -o text.burnish")
    assert command("info text.burnish --json")["masked_faces"] == 2 * np.count_nonzero(Image.open("mask.png")) > 0
