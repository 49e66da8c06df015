"""The record of what was invented."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage


@pytest.mark.slow
def test_the_record_and_the_metadata_say_what_was_invented(command, fault):
    fault("colour_mask_leaves_rim")
    command(
        "denoise scan.obj --mask-colour black --mask-grow 3 --fill texture --alpha1 0 -o out.obj --changes made.png"
    )
    record, black = np.asarray(Image.open("made.png")) > 0, np.asarray(Image.open("atlas.png")).max(axis=2) == 0
    assert (
        record[ndimage.binary_dilation(black, iterations=3)].all()
        and not record[~ndimage.binary_dilation(black, iterations=9)].any()
    )
    for text in (Path("out.obj").read_text()[:200], Image.open("out_texture.png").info["Comment"]):
        assert "Repaired by Burnish" in text and "fill=texture" in text
    fault("unseen_faces_share_a_texel")
    command("denoise scan.ply --mask-unseen -o out.glb --changes made.txt")
    assert (len(np.loadtxt("made.txt")), np.loadtxt("made.txt").sum()) == (512, 16)
    fault("colour_mask_leaves_rim_vertex")
    assert "flag for each face" in command("denoise scan.ply -o out.ply --changes made.png", 1)
