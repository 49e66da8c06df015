"""A picture keeps its tags, extra bands and pixels without data."""

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, ImageOps, PngImagePlugin

import burnish
from atlases import noisy, photograph, psnr
from burnish import load, save
from burnish.mesh.raster import to_pixels

SMOOTH = "--method tv --alpha1 0.1"


@pytest.mark.parametrize("name", ["inu1.tif", "inu2.tif"])
def test_a_tiffs_fourth_band_is_kept_with_its_meaning(name, fault, command):
    fault("tiff_fourth_band")
    command(f"denoise {name} {SMOOTH} -o out.tif")
    before, after = (tifffile.TiffFile(file).pages.first for file in (name, "out.tif"))
    assert after.extrasamples == (0,) and np.array_equal(after.asarray()[..., 3], before.asarray()[..., 3])
    assert not np.array_equal(after.asarray(), before.asarray())


def test_a_tiff_keeps_its_tags_tiles_and_pages_and_gets_new_overviews(fault, command):
    fault("tiff_metadata_dropped")
    command(f"denoise in.tif {SMOOTH} -o out.tif")
    before, after = (tifffile.TiffFile(name).pages.first for name in ("in.tif", "out.tif"))
    assert after.tags[42112].value == before.tags[42112].value and after.resolution == (600, 600)
    pixels = noisy(photograph(64))
    with tifffile.TiffWriter("pages.tif", byteorder=">") as writer:
        writer.write(
            pixels, tile=(32, 32), compression="lzw", extratags=[(65000, "d", 2, (1.5, 2.5), True)], metadata=None
        )
        writer.write(pixels[::2, ::2], subfiletype=1, metadata=None)
        writer.write(pixels[..., 0], description="depth", metadata=None)
    command(f"denoise pages.tif {SMOOTH} -o out.tif")
    first, overview, other = tifffile.TiffFile("out.tif").pages
    assert (first.tilewidth, first.compression, first.tags[65000].value) == (32, 5, (1.5, 2.5))
    assert np.array_equal(overview.asarray(), first.asarray()[::2, ::2]) and not np.array_equal(first.asarray(), pixels)
    assert np.array_equal(other.asarray(), pixels[..., 0]) and other.description == "depth"


def test_premultiplied_colours_are_divided_and_multiplied_again(fault, command):
    fault("tiff_premultiplied")
    for name in ("in8.tif", "in16.tif"):
        assert burnish.load(name).values == pytest.approx(0.5, abs=0.01)
        command(f"denoise {name} {SMOOTH} -o out.tif")
        assert np.array_equal(tifffile.imread("out.tif"), tifffile.imread(name))


def test_pixels_without_data_stay_so_and_do_not_bleed(fault, command):
    fault("rgb_no_data_ignored")
    assert "3,139 pixels" in command(f"denoise in.tif {SMOOTH} -o out.tif")
    before, after = tifffile.imread("in.tif"), tifffile.imread("out.tif")
    empty = (before == 0).all(axis=2)
    assert np.array_equal((after == 0).all(axis=2), empty) and after.dtype == before.dtype
    assert after[~empty].mean() == pytest.approx(before[~empty].mean(), abs=0.2)


def test_photographs_keep_their_metadata(command):
    image, exif, chunks = Image.fromarray(noisy(photograph(48))[:32]), Image.Exif(), PngImagePlugin.PngInfo()
    exif.update({0x010F: "Example", 0x0112: 6})
    chunks.add(b"gAMA", (45455).to_bytes(4))
    image.save("in.jpg", exif=exif, dpi=(240, 240), quality=98)
    image.save("in.png", pnginfo=chunks)
    for given, made in (("in.jpg", "a.jpg"), ("in.jpg", "b.png"), ("in.png", "c.png")):
        command(f"denoise {given} {SMOOTH} -o {made}")
    a, b, c = map(Image.open, ("a.jpg", "b.png", "c.png"))
    assert (dict(a.getexif()), a.info["dpi"], a.size) == (dict(exif), (240, 240), image.size)
    assert (dict(b.getexif()), round(b.info["dpi"][0]), b.size) == ({0x010F: "Example"}, 240, image.size[::-1])
    assert psnr(np.rot90(a, -1), np.asarray(b)) > 40 and c.info["gamma"] == 0.45455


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


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".tif"])
def test_the_colour_profile_is_kept(tmp_path, suffix):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    Image.new("RGB", (4, 3)).save(tmp_path / f"in{suffix}", icc_profile=profile)
    save(tmp_path / f"out{suffix}", load(tmp_path / f"in{suffix}"))
    assert Image.open(tmp_path / f"out{suffix}").info["icc_profile"] == profile
