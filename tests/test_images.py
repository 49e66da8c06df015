import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, ImageOps

from burnish import BurnishError, denoise, load, save
from burnish.formats.masks import load_mask, save_mask
from burnish.mesh.raster import to_pixels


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


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".tif"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_exif_orientation_is_applied(tmp_path, suffix, orientation):
    image, exif = Image.fromarray(np.arange(24, dtype=np.uint8).reshape(4, 6) * 10), Image.Exif()
    exif[0x0112] = orientation
    image.save(tmp_path / f"turned{suffix}", exif=exif, quality=100) if suffix == ".jpg" else image.save(
        tmp_path / f"turned{suffix}", exif=exif
    )
    image.info["exif"] = exif.tobytes()
    surface = load(tmp_path / f"turned{suffix}")
    np.testing.assert_allclose(255 * to_pixels(surface.raster, surface.values), ImageOps.exif_transpose(image), atol=2)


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


def test_a_mask_can_be_an_image(tmp_path):
    Image.new("RGB", (4, 3)).save(tmp_path / "image.png")
    surface, mask = load(tmp_path / "image.png"), np.repeat(np.arange(12) == 6, 2)
    save_mask(tmp_path / "mask.png", surface, mask)
    assert Image.open(tmp_path / "mask.png").getpixel((2, 1)) == 255
    assert np.array_equal(load_mask(tmp_path / "mask.png", surface), mask)
    Image.new("L", (3, 4)).save(tmp_path / "mask.png")
    with pytest.raises(BurnishError, match="same size"):
        load_mask(tmp_path / "mask.png", surface)


@pytest.mark.parametrize(("dtype", "base"), [("i1", -50), ("i2", -400), ("u2", 900), ("f4", 100), ("f8", 5e6 + 1e-3)])
def test_a_height_map_keeps_its_numbers_its_gaps_and_its_place(tmp_path, dtype, base):
    heights = (base + np.arange(12).reshape(3, 4)).astype(dtype)
    heights[0, 0] = 1
    tags = [(42113, "s", 0, "1", True), (33550, "d", 3, (0.5, 0.5, 0), True), (34737, "s", 0, "WGS 84|", True)]
    tifffile.imwrite(tmp_path / "heights.tif", heights, photometric="minisblack", extratags=tags)
    save(tmp_path / "work.burnish", load(tmp_path / "heights.tif"))
    surface = load(tmp_path / "work.burnish")
    assert np.isnan(surface.values[:2]).all() and np.array_equal(surface.values[2::2], heights.ravel()[1:])
    save(tmp_path / "out.tif", surface)
    with tifffile.TiffFile(tmp_path / "out.tif") as tiff:
        assert tiff.asarray().dtype == dtype and np.array_equal(tiff.asarray(), heights)
        assert [tiff.pages[0].tags[code].value for code, *_ in tags] == [tag[3] for tag in tags]


@pytest.mark.parametrize(
    ("dtype", "white", "options"), [("f4", 255, {}), ("u4", 2**32 - 1, {}), ("u2", 4095, {"bitspersample": 12})]
)
def test_tiff_colours_are_scaled_by_their_white(tmp_path, dtype, white, options):
    colours = np.linspace(0, 1, 36).reshape(3, 4, 3)
    tifffile.imwrite(tmp_path / "a.tif", (colours * white).astype(dtype), photometric="rgb", **options)
    np.testing.assert_allclose(load(tmp_path / "a.tif").values[::2], colours.reshape(-1, 3), atol=3e-4)


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".tif"])
def test_the_colour_profile_is_kept(tmp_path, suffix):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    Image.new("RGB", (4, 3)).save(tmp_path / f"in{suffix}", icc_profile=profile)
    save(tmp_path / f"out{suffix}", load(tmp_path / f"in{suffix}"))
    assert Image.open(tmp_path / f"out{suffix}").info["icc_profile"] == profile


def test_a_nearly_opaque_pixel_does_not_make_a_mask_a_layer(tmp_path):
    Image.fromarray(np.array([[[255, 255], [0, 255], [0, 254]]], np.uint8)).save(tmp_path / "mask.png")
    assert load_mask(tmp_path / "mask.png", load(tmp_path / "mask.png")).tolist() == [True] * 2 + [False] * 4


def test_a_large_no_data_value_does_not_darken_the_colours(tmp_path):
    colours = np.full((3, 4, 3), 51, np.float32)
    colours[0, 0] = 1e9
    tifffile.imwrite(tmp_path / "a.tif", colours, photometric="rgb", extratags=[(42113, "s", 0, "1e9", True)])
    np.testing.assert_allclose(load(tmp_path / "a.tif").values[2:], 0.2, atol=1e-6)
