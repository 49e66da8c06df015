"""Depths, channels and scales of pictures."""

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from burnish import BurnishError, denoise, load, save


@pytest.mark.parametrize("suffix", [".png", ".tif"])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("channels", [(), (2,), (3,), (4,)], ids=["grey", "grey-alpha", "rgb", "rgba"])
def test_images_come_back_exactly_at_their_own_depth(tmp_path, suffix, dtype, channels):
    pixels = np.random.default_rng(0).integers(0, np.iinfo(dtype).max, (5, 7, *channels), dtype)
    first, second = tmp_path / f"in{suffix.upper()}", tmp_path / f"out{suffix}"
    if suffix == ".png":
        first.write_bytes(imagecodecs.png_encode(pixels))
    else:
        extra = ["unassalpha"] if channels in ((2,), (4,)) else None
        tifffile.imwrite(first, pixels, photometric="rgb" if channels > (2,) else "minisblack", extrasamples=extra)
    surface = load(first)
    assert len(surface.faces) == 70 and surface.value_range == 1
    save(second, surface, denoise(surface, alpha1=0, alpha0=0))
    again = imagecodecs.png_decode(second.read_bytes()) if suffix == ".png" else tifffile.imread(second)
    assert again.dtype == dtype and np.array_equal(again, pixels)


def test_the_first_row_is_at_the_top(tmp_path):
    Image.fromarray(np.array([[255, 0], [0, 0]], np.uint8)).save(tmp_path / "corner.png")
    surface = load(tmp_path / "corner.png")
    assert surface.geometry.centroids[surface.values == 1].mean(axis=0) == pytest.approx([0.5, 1.5, 0])


def test_a_float_tiff_is_a_field_and_keeps_its_values(tmp_path):
    heights = np.linspace(300, 420, 12, dtype=np.float32).reshape(3, 4)
    tifffile.imwrite(tmp_path / "heights.tif", heights, photometric="minisblack")
    surface = load(tmp_path / "heights.tif")
    save(tmp_path / "out.tif", surface)
    assert surface.is_field and np.array_equal(tifffile.imread(tmp_path / "out.tif"), heights)
    with pytest.raises(BurnishError, match="clip"):
        save(tmp_path / "out.png", surface)


@pytest.mark.parametrize(
    ("dtype", "white", "options"), [("f4", 255, {}), ("u4", 2**32 - 1, {}), ("u2", 4095, {"bitspersample": 12})]
)
def test_tiff_colours_are_scaled_by_their_white(tmp_path, dtype, white, options):
    colours = np.linspace(0, 1, 36).reshape(3, 4, 3)
    tifffile.imwrite(tmp_path / "a.tif", (colours * white).astype(dtype), photometric="rgb", **options)
    np.testing.assert_allclose(load(tmp_path / "a.tif").values[::2], colours.reshape(-1, 3), atol=3e-4)


def test_a_large_no_data_value_does_not_darken_the_colours(tmp_path):
    colours = np.full((3, 4, 3), 51, np.float32)
    colours[0, 0] = 1e9
    tifffile.imwrite(tmp_path / "a.tif", colours, photometric="rgb", extratags=[(42113, "s", 0, "1e9", True)])
    np.testing.assert_allclose(load(tmp_path / "a.tif").values[2:], 0.2, atol=1e-6)
