"""A file keeps its size, or a note says why not."""

import io
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, JpegImagePlugin

from atlases import cut_up, noisy, photograph
from burnish.pictures.editor import rewritten
from burnish.pictures.lossy import is_lossy


def saved(pixels, kind="JPEG", **options):
    Image.fromarray(pixels).save(stream := io.BytesIO(), kind, **options)
    return stream.getvalue()


def decoded(data):
    return np.atleast_3d(np.array(Image.open(io.BytesIO(data))))


def error(data, wanted):
    return np.sqrt(np.mean((decoded(data) - wanted.astype(float)) ** 2))


PHOTO = noisy(photograph(192))[:187, :179]


@pytest.mark.parametrize("options", [{"subsampling": 0}, {"subsampling": 1}, {"progressive": True}, {"grey": True}])
def test_a_jpeg_keeps_its_tables_and_the_blocks_that_did_not_change(options):
    original = saved(PHOTO[..., 0] if "grey" in options else PHOTO, quality=80, **options)
    pixels = decoded(original)
    pixels[64:96, 64:96] = 255 - pixels[64:96, 64:96]
    data = rewritten(original, pixels)
    old, new = (Image.open(io.BytesIO(file)) for file in (original, data))
    assert [new.quantization[layer[3]] for layer in new.layer] == [old.quantization[layer[3]] for layer in old.layer]
    assert JpegImagePlugin.get_sampling(new) == JpegImagePlugin.get_sampling(old) and len(data) < 1.1 * len(original)
    differs = (decoded(data) != pixels).any(axis=2)
    assert np.abs(decoded(data)[64:96, 64:96] - pixels[64:96, 64:96].astype(int)).mean() < 6
    differs[62:98, 62:98] = False
    assert differs[:174, :174].mean() < 0.01  # the blocks at the edge lack what was cropped from them


def test_a_change_that_the_old_tables_would_undo_gets_finer_ones():
    original = saved(PHOTO, quality=30)
    pixels = (decoded(original) + 4 * (-1) ** np.arange(179)[:, None]).clip(0, 255).astype(np.uint8)
    assert error(original, pixels) > 3.8 and error(rewritten(original, pixels), pixels) < 2


def test_a_lossy_webp_stays_lossy_unless_nothing_may_be_lost():
    original = saved(np.dstack([PHOTO, PHOTO[..., 0]]), "WEBP", quality=70)
    pixels = decoded(original)
    pixels[64:96, 64:96, :3] = 90
    data = rewritten(original, pixels)
    assert is_lossy(data) and len(data) < 1.15 * len(original) and error(data, pixels) < 4
    assert np.array_equal(decoded(data)[..., 3], pixels[..., 3])
    assert error(exact := rewritten(original, pixels, lossless=True), pixels) == 0 and not is_lossy(exact)


def test_a_note_says_why_a_fill_alone_makes_a_texture_grow(command, tmp_path):
    cut = cut_up(96)
    cut.write(tmp_path, cut.atlas(noisy(photograph(96))))
    Image.open("scan.png").save("scan.jpg", quality=85)
    Path("scan.mtl").write_text("newmtl skin\nmap_Kd scan.jpg\n")
    fill = "denoise scan.obj --mask-colour 128 --fill-only"
    assert "grew, because it was saved without loss" in command(f"{fill} -o a.obj")
    assert "grew" not in command(f"{fill} --no-lossless -o b.obj")
    assert Path("b_texture.jpg").stat().st_size < 1.15 * Path("scan.jpg").stat().st_size
