"""The texture fill, unseen faces, and that whatever is filled shows in every export."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import trimesh
from click.testing import CliRunner
from PIL import Image
from scipy import ndimage

import burnish
from atlases import as_bytes, cut_up, opened
from burnish.formats import load_project
from burnish.formats.project.document import save_project
from burnish.formats.project.masking import masking_triangles, unseen_triangles
from burnish.formats.project.model import Project
from burnish.mesh.geometry import Geometry
from burnish.repairs import repairer_for
from burnish.repairs.recipe import Hint, Recipe
from burnish.settings import Settings
from burnish.texture.selection import TexelMask
from burnish.texture.sheet import flatten_around
from burnish_app.cli import program
from fill_score import score
from meshes import curved, grid

RED, BLUE, TAN = (200, 40, 40), (40, 40, 200), (180, 150, 120)
ROWS, COLUMNS = np.indices((192, 192))
HOLE = np.hypot(ROWS - 95.5, COLUMNS - 95.5) < 20


def cloth(seed=0):
    """Stripes and grain on a gradient."""
    grain = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(192, 192)), 0.9)
    luma = 0.4 + ROWS / 1200 + 0.08 * np.sin(0.6 * COLUMNS + 0.2 * ROWS) + 0.12 * grain
    return as_bytes(luma[..., None] * (1.2, 1, 0.7))


def filled(surface, flags, fill="texture", hints=()):
    mask = flags if isinstance(flags, TexelMask) else TexelMask.of_pictures(surface.atlas.tiling, {0: flags})
    return repairer_for(surface).run(Recipe(mask, Settings(alpha1=0), fill, hints)).values


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, fault=None, status=0):
        if fault:
            shutil.copytree(Path(__file__).parent / "faults" / fault, tmp_path, dirs_exist_ok=True)
        outcome = CliRunner().invoke(program, line.split(), catch_exceptions=False)
        assert outcome.exit_code == status, outcome.output
        return json.loads(outcome.stdout) if "--json" in line else outcome.stderr

    return run


def shown(name):
    """Each triangle's centre and its RGBA there, as trimesh reads them."""
    centres, colours = [], []
    for mesh in trimesh.load(name, force="scene", process=False).dump():
        centres.append(mesh.triangles_center)
        if mesh.visual.kind != "texture":
            colours.append(mesh.visual.face_colors)
            continue
        picture = np.asarray(
            (getattr(mesh.visual.material, "baseColorTexture", None) or mesh.visual.material.image).convert("RGBA")
        )
        u, v = mesh.visual.uv[mesh.faces].mean(axis=1).T
        colours.append(picture[((1 - v) * len(picture)).astype(int), (u * picture.shape[1]).astype(int)])
    return np.vstack(centres), np.vstack(colours).astype(int)


def assert_colour(name, wanted, low=(0, 0), high=(1, 1)):
    centres, colours = shown(name)
    chosen = ((centres[:, :2] > low) & (centres[:, :2] < high)).all(axis=1)
    assert chosen.any() and np.abs(colours[chosen] - (*wanted, 255)).max() <= 2


def test_the_texture_fill_has_the_grain_that_the_smooth_one_lacks(tmp_path):
    truth = cloth()
    surface = opened(tmp_path / "cloth.png", np.where(HOLE[..., None], np.uint8([255, 0, 255]), truth))
    textured, smooth = (filled(surface, HOLE, fill).picture(0) for fill in ("texture", "smooth"))
    (shape, grain), (smooth_shape, smooth_grain) = (score(fill / 255, truth / 255, HOLE) for fill in (textured, smooth))
    assert grain < 0.2 < 0.7 < smooth_grain and shape > max(smooth_shape, 36)
    assert np.array_equal(textured[~HOLE], truth[~HOLE])
    # What was under the mask plays no part, and the same input gives the same output.
    assert np.array_equal(filled(opened(tmp_path / "whole.png", truth), HOLE).picture(0), textured)


def scores_of_one_hole(tmp_path, truth):
    """In the whole picture, across four charts, and as unseen faces."""
    cut = cut_up(192)
    square = (np.abs(ROWS - 95.5) < 16) & (np.abs(COLUMNS - 95.5) < 16)
    whole = score(filled(opened(tmp_path / "whole.png", truth), square).picture(0) / 255, truth / 255, square)
    surface = opened(cut.write(tmp_path, cut.atlas(truth)))
    across = cut.picture(filled(surface, cut.atlas(255 * square, 0)[..., 0] > 0).picture(0), truth.shape)

    centres = np.array([[16 * (k // 2 % 12) + 8, 16 * (k // 24) + 8] for k in range(288)])
    unseen, lines = (np.abs(centres - 96) < 16).all(axis=1), cut.lines.copy()
    for face in np.flatnonzero(unseen):
        lines[face - 288] = "f " + " ".join(f"{corner.split('/')[0]}/1" for corner in lines[face - 288].split()[1:])
    project = Project.of(opened(cut._replace(lines=lines).write(tmp_path, cut.atlas(truth), "unseen")))
    assert np.array_equal(unseen_triangles(project.surface), unseen)
    project = masking_triangles(project, unseen)
    values, atlas = filled(project.surface, project.mask), project.surface.atlas
    texels = surface.atlas.tiling.numbers(0, *np.nonzero(cut.atlas(255 * square, 0)[..., 0]))
    triangles, weights = surface.atlas.locate(texels)
    x, y = np.einsum("nk,nkd->dn", weights, atlas.charts.corners[triangles]) - 0.5
    mended = truth.copy()
    places = tuple(np.rint(cut.places[:, cut.atlas(255 * square, 0)[..., 0] > 0]).astype(int))
    mended[places] = np.column_stack(
        [ndimage.map_coordinates(plane, [y, x], order=1) for plane in values.picture(1).transpose(2, 0, 1)]
    )
    return [whole, *(score(other / 255, truth / 255, square) for other in (across, mended))]


def test_a_hole_across_four_charts_or_of_unseen_faces_is_filled_as_well(tmp_path):
    # One hole's shape varies by 2 dB from try to try.
    whole, *others = np.mean([scores_of_one_hole(tmp_path, cloth(seed)) for seed in range(6)], axis=0)
    for shape, grain in others:
        assert shape > max(whole[0] - 1, 37) and grain < whole[1] + 0.1


def test_stripes_go_on_through_unseen_faces_between_charts_seen_at_a_slant(tmp_path):
    truth = as_bytes(np.dstack([0.5 + 0.2 * np.sin(0.3 * COLUMNS + 0.15 * ROWS)] * 3))
    cut = cut_up(192, side=32, cell=8, odd_angles=True, densities=(1.5,), slant=4)
    rows, columns = np.divmod(np.arange(1152) // 2, 24)
    unseen, lines = (np.abs(rows - 11.5) < 3) & (np.abs(columns - 11.5) < 3), cut.lines.copy()
    for face in np.flatnonzero(unseen) - len(unseen):
        lines[face] = "f " + " ".join(f"{corner.split('/')[0]}/1" for corner in lines[face].split()[1:])
    project = Project.of(opened(cut._replace(lines=lines).write(tmp_path, cut.atlas(truth))))
    project = masking_triangles(project, unseen)
    texels = project.mask.numbers()
    x, y, _ = project.surface.atlas.points_of(texels).T
    wanted = 0.5 + 0.2 * np.sin(0.3 * (128 * np.arcsin(x) + 95.5) + 0.15 * (95.5 - 128 * y))
    error = filled(project.surface, project.mask).read(texels)[0] - wanted
    assert np.sqrt(np.mean(error**2)) < 0.04  # a flat grey is 0.14 away


def test_a_curved_sheet_lies_flat_with_its_lengths_kept():
    points, faces = grid(20, 0.3)
    rolled = np.column_stack([np.sin(3 * points[:, 0]), 3 * points[:, 1], np.cos(3 * points[:, 0])])
    faces[::3] = faces[::3, ::-1]
    sheet = flatten_around(Geometry(rolled, faces), np.array([420]), 0.1, 1000)
    corners = rolled[faces[sheet.triangles]]
    lengths = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)
    assert len(sheet.triangles) == len(faces)
    assert np.allclose(0.1 * np.abs(sheet.corners - np.roll(sheet.corners, 1, axis=1)), lengths, rtol=0.02)


def test_a_fleck_on_the_rim_leaves_no_halo(tmp_path):
    truth = cloth()
    fleck = ~HOLE & (np.hypot(ROWS - 95.5, COLUMNS - 117) < 5)
    fill = filled(opened(tmp_path / "fleck.png", np.where(fleck[..., None], np.uint8(255), truth // 2)), HOLE).picture(
        0
    )
    beside = HOLE & ndimage.binary_dilation(fleck, iterations=5)
    assert abs(fill[beside].mean() - (truth // 2)[beside].mean()) < 20  # the fleck is 200 brighter


def test_a_thin_line_on_a_plain_ground_goes_on_through_a_wide_hole(tmp_path):
    rows, columns = np.indices((256, 256))
    line, hole = np.abs(rows - 127.5) < 2, np.hypot(rows - 127.5, columns - 127.5) < 36
    grain = np.random.default_rng(0).normal(0, 0.004, (256, 256, 3))
    truth = as_bytes(np.where(line[..., None], (0.85, 0.35, 0.35), (0.7, 0.1, 0.1)) + grain)
    fill = filled(opened(tmp_path / "crease.png", truth), hole).picture(0)
    assert fill[124:132, :, 1].max(axis=0).min() > 70  # the ground has 26, and the line 89


def test_a_turned_or_mirrored_picture_gets_the_same_fill(tmp_path):
    truth = cloth()
    fill = filled(opened(tmp_path / "cloth.png", truth), HOLE).picture(0)
    for turn in (np.rot90, np.flipud):
        turned = filled(opened(tmp_path / "turned.png", turn(truth).copy()), HOLE).picture(0)
        assert np.abs(turned - 1.0 * turn(fill)).max() <= 1


def test_another_try_changes_one_hole_and_a_source_is_followed(tmp_path):
    picture = np.hstack([cloth(), cloth(1).transpose(1, 0, 2)])
    holes = np.hstack([HOLE, HOLE])
    surface = opened(tmp_path / "two.png", picture)
    left, right = surface.atlas.tiling.numbers(0, np.array([96, 30]), np.array([96, 300])).tolist()
    first, again, pointed = (
        filled(surface, holes, hints=hints).picture(0) for hints in ((), (Hint(left, 1),), (Hint(left, 1, right),))
    )
    assert np.array_equal(first[:, 192:], again[:, 192:]) and (first != again).any(axis=2)[holes].mean() > 0.4

    def across_over_down(fill):
        middle = fill[84:108, 84:108, 0].astype(float)
        return np.diff(middle, axis=1).std() / np.diff(middle, axis=0).std()

    assert across_over_down(first) > 1.1 > 0.95 > across_over_down(pointed)
    mask = TexelMask.of_pictures(surface.atlas.tiling, {0: holes})
    save_project(
        tmp_path / "work.burnish", Project(surface, Recipe(mask, fill="texture", hints=(Hint(left, 1, right),)))
    )
    recipe = load_project(tmp_path / "work.burnish", texels=True).recipe
    assert (recipe.fill, recipe.hints) == ("texture", (Hint(left, 1, right),))


def test_vertex_colours_get_texture_too(run):
    points, faces = curved(95)
    truth, hole = cloth()[48:144, 48:144].reshape(-1, 3), HOLE[::2, ::2].ravel()
    trimesh.Trimesh(points, faces, vertex_colors=truth * ~hole[:, None], process=False).export("scan.ply")
    grains = {}
    for fill in ("texture", "smooth"):
        run(f"denoise scan.ply -o out.ply --mask-unseen --fill-only --fill {fill}")
        colours = burnish.load("out.ply").source.vertex_colours
        grains[fill] = score(colours.reshape(96, 96, 3) / 255, truth.reshape(96, 96, 3) / 255, HOLE[::2, ::2])[1]
        far = ~ndimage.binary_dilation(HOLE[::2, ::2], iterations=3).ravel()
        assert np.array_equal(colours[far], truth[far]) and colours.min() > 20
    assert grains["texture"] < 0.35 and grains["smooth"] > 0.6


def test_dark_print_and_a_mirrored_texture_are_not_unseen(run):
    points, faces = grid(60)
    rng = np.random.default_rng(0)
    ink = np.clip(8 * (np.abs(points[:, 0] - 0.5) - 0.05), 0, 0.8)[:, None] + rng.normal(0, 0.004, points.shape)
    trimesh.Trimesh(points, faces, vertex_colors=as_bytes(ink), process=False).export("print.ply")
    assert "No unseen" in run("denoise print.ply -o out.ply --mask-unseen")
    assert "No unseen" in run("denoise scan.obj -o out.obj --mask-unseen", "fill_changes_unmasked_twin")


@pytest.mark.parametrize(("colour", "found"), [("0.5 0.25 0.05", "No unseen"), ("0.8 0.8 0.8", "1 unseen")])
def test_a_loose_part_with_a_colour_of_its_own_is_not_unseen(run, tmp_path, colour, found):
    cut = cut_up(192)
    loose = ["v 0 0 3", "v 1 0 3", "v 0 1 3", "usemtl plain", "f -3 -2 -1"]
    cut._replace(lines=cut.lines + loose).write(tmp_path, cut.atlas(cloth()))
    Path("scan.mtl").write_text(f"newmtl skin\nmap_Kd scan.png\nnewmtl plain\nKd {colour}\n")
    assert found in run("denoise scan.obj -o out.obj --mask-unseen --fill-only")


def test_colours_with_no_noise_worth_removing_stay(run):
    points, faces = curved(60)
    colours = as_bytes(0.5 + 0.3 * np.sin(9 * points) + np.random.default_rng(0).normal(0, 0.002, points.shape))
    trimesh.Trimesh(points, faces, vertex_colors=colours, process=False).export("clean.ply")
    assert "No noise worth" in run("repair clean.ply -o out.ply")
    assert np.abs(trimesh.load("out.ply", process=False).visual.vertex_colors[:, :3] - 1.0 * colours).max() <= 1


@pytest.mark.parametrize("options", ["", "--faces 5000", "--fill texture"])
def test_a_mask_by_colour_takes_its_rim(run, options):
    run(f"denoise scan.obj --mask-colour black --fill-only -o out.obj {options}", "colour_mask_leaves_rim")
    assert np.abs(np.asarray(Image.open("out_texture.png")).astype(int) - TAN).max() <= 2
    run(f"denoise scan.ply --mask-colour black --fill-only -o out.ply {options}", "colour_mask_leaves_rim_vertex")
    assert np.abs(burnish.load("out.ply").source.vertex_colours.astype(int) - TAN).max() <= 1


@pytest.mark.parametrize("output", ["out.obj", "out.glb", "out.ply"])
@pytest.mark.parametrize("options", ["--mask-unseen --fill texture", "--mask-colour {}", "--mask-colour {} --faces 0"])
def test_faces_without_texels_of_their_own_show_their_fill(run, output, options):
    run(f"denoise scan.ply --fill-only -o {output} {options.format('255,127,39')}", "unseen_faces_share_a_texel")
    assert_colour(output, RED, (0.125, 0.125), (0.25, 0.25))
    assert_colour(output, BLUE, (0.75, 0.75), (0.875, 0.875))
    run(f"denoise scan.obj --fill-only -o {output} {options.format('white')}", "fill_of_untextured_faces_lost")
    assert_colour(output, RED, (0.125, 0.125), (0.25, 0.25))


@pytest.mark.parametrize("output", ["out.obj", "out.glb"])
@pytest.mark.parametrize("on_texels", [False, True])
def test_a_fill_spares_its_mirrored_twin_and_shows_on_transparent_texels(run, output, on_texels):
    for fault, name in (("fill_changes_unmasked_twin", "scan.obj"), ("filled_hole_stays_transparent", "scan.glb")):
        run(f"info {name}", fault)
        if on_texels:
            np.savetxt("mask.txt", np.isin(np.arange(512), np.loadtxt("mask.txt")), "%d")
        run(f"denoise {name} --mask mask.txt --fill-only -o {output}" + " --faces 0" * (not on_texels))
        assert_colour(output, RED, high=(0.5, 1))
        if name == "scan.obj":
            assert_colour(output, BLUE, (0.6875, 0.375), (0.8125, 0.625))


def test_draco_parts_are_joined(run):
    assert run("info scan.glb --json", "draco_parts_not_joined")["pieces"] == 1
    run("denoise scan.glb --mask-colour black --fill-only -o out.ply")
    assert np.abs(255 * burnish.load("out.ply").values - RED).max() <= 2


def test_ambiguous_masks_are_read_rightly_or_refused(run):
    run("denoise scan.obj --mask mask.txt --fill-only -o out.ply", "flag_mask_of_other_length")
    assert_colour("out.ply", RED, (0.125, 0.125), (0.25, 0.25))
    Path("short.txt").write_text("0 1 1 0 0")
    assert "5 flags" in run("denoise scan.obj --mask short.txt -o out.ply", status=1)
    assert "two columns" in run("denoise scan.ply --mask mask.csv -o out.ply", "mask_table_columns_merged", 1)


@pytest.mark.parametrize("fill", ["smooth", "texture"])
def test_a_loose_piece_takes_the_colour_of_the_nearest_surface(run, fill):
    run("info scan.ply", "unseen_faces_share_a_texel")
    run("denoise scan.ply -o sheet.obj --alpha1 0")
    loose = ["v 0.9 0.5 0.1", "v 0.95 0.5 0.1", "v 0.9 0.55 0.1", "usemtl material", "f -3 -2 -1", ""]
    Path("sheet.obj").write_text(Path("sheet.obj").read_text() + "\n".join(loose))
    for options in ("", "--faces 0"):
        run(f"denoise sheet.obj -o out.glb --mask-unseen --alpha1 0 --fill {fill} {options}")
        centres, colours = shown("out.glb")
        assert np.abs(colours[centres[:, 2] > 0.09, :3] - BLUE).max() <= 2


def test_the_record_and_the_metadata_say_what_was_invented(run):
    run(
        "denoise scan.obj --mask-colour black --mask-grow 3 --fill texture --alpha1 0 -o out.obj --changes made.png",
        "colour_mask_leaves_rim",
    )
    record, black = np.asarray(Image.open("made.png")) > 0, np.asarray(Image.open("atlas.png")).max(axis=2) == 0
    assert (
        record[ndimage.binary_dilation(black, iterations=3)].all()
        and not record[~ndimage.binary_dilation(black, iterations=9)].any()
    )
    for text in (Path("out.obj").read_text()[:200], Image.open("out_texture.png").info["Comment"]):
        assert "Repaired by Burnish" in text and "fill=texture" in text
    run("denoise scan.ply --mask-unseen -o out.glb --changes made.txt", "unseen_faces_share_a_texel")
    assert (len(np.loadtxt("made.txt")), np.loadtxt("made.txt").sum()) == (512, 16)
    assert "flag for each face" in run(
        "denoise scan.ply -o out.ply --changes made.png", "colour_mask_leaves_rim_vertex", 1
    )
