"""Ground, fragments, rim, base and upright, on made scans with a known truth."""

import numpy as np
import pytest
import trimesh

import burnish
from burnish.formats import load_project
from burnish.project import Pipeline, Project
from burnish.repairs import REPAIRS
from burnish.samples import make_sample
from made_scans import ball, box, draped_column, relief, shares_left, sheet, stool_on, thing, vase_on

KINDS = [kind for kind in REPAIRS if kind.cuts_out]
ALL = {kind.name: True for kind in KINDS}
GROUNDS = ["flat", "bumpy", "warped"]


def repaired(surface, **choices):
    return burnish.repair(surface, **choices).surface


def offered(surface):
    findings = Pipeline(surface).examine(Project.of(surface).recipe, KINDS)
    return {name for name, finding in findings.items() if finding.verdict == "likely"}


def exported(result, folder, name="out.ply"):
    burnish.save(folder / name, result)
    mesh = trimesh.load_scene(folder / name, process=False).to_mesh()
    mesh.merge_vertices(merge_tex=True, merge_norm=True, digits_vertex=12)
    return mesh


def in_pieces(made):
    x, y, _ = made.centres.T
    return made.only(made.is_object | ((np.abs(x - 0.5) > 0.04) & (np.abs(y + 0.45) > 0.04)))


def table_on_legs(kind):
    legs = [box(0.03, 0.03, 0.5).moved([x, y, 0.25 + relief(kind, x, y)]) for x in (-0.3, 0.3) for y in (-0.2, 0.2)]
    return sum(legs, sheet(kind) + box(0.7, 0.5, 0.06).moved([0, 0, 0.5]))


SCENES = {
    "vase": vase_on,
    "vase on pieces": lambda kind: in_pieces(vase_on(kind)),
    "vase inside out": lambda kind: (made := vase_on(kind))._replace(faces=made.faces[:, ::-1]),
    "stool": stool_on,
    "loose legs": table_on_legs,
    "ball and pebble": lambda kind: (
        sheet(kind)
        + ball().moved([0.2, 0, 0.29])
        + ball(0.08, 2).moved([-0.6, 0.6, 0.07 + relief(kind, -0.6, 0.6)]).as_clutter()
    ),
    "two boxes": lambda kind: (
        in_pieces(sheet(kind)) + box(0.4, 0.4, 0.5).moved([-0.4, 0, 0.25]) + box(0.3, 0.3, 0.4).moved([0.3, 0.3, 0.2])
    ),
    "book": lambda kind: sheet(kind) + box(0.7, 0.5, 0.1).moved([0, 0, 0.05]),
}


@pytest.mark.parametrize("kind", GROUNDS)
@pytest.mark.parametrize("scene", SCENES)
def test_the_ground_goes_and_the_object_stays(scene, kind):
    upright = SCENES[scene](kind)
    for seed in range(3):
        made = upright.turned(seed)
        of_object, of_ground = shares_left(made, repaired(made.surface, remove_ground=True))
        assert of_object >= 0.995 and of_ground <= 0.02, seed


def test_a_table_that_is_draped_up_one_side_goes_by_its_colour():
    made = draped_column().turned(1)

    def left(colour):
        colours = np.where(made.is_object[:, None], colour, [0.8, 0.78, 0.7])
        return repaired(burnish.Surface(made.points, made.faces, colours), remove_ground=True)

    (own, table), (_, unsure) = (shares_left(made, left(colour)) for colour in ([0.6, 0.2, 0.1], [0.8, 0.78, 0.7]))
    assert own > 0.94 and table < 0.002
    assert unsure > 0.02  # on a column of the table's colour, the slope may be its own


def test_a_turntable_goes_but_a_plinth_stays():
    def on_disc(radius):
        disc = trimesh.creation.cylinder(radius, 0.08, sections=48)
        disc = trimesh.Trimesh(*trimesh.remesh.subdivide_to_size(disc.vertices, disc.faces, 0.15))
        return (thing(disc).moved([0, 0, -0.04]).as_clutter() + ball().moved([0, 0, 0.29])).turned(1)

    assert list(shares_left(on_disc(1), repaired(on_disc(1).surface, remove_ground=True))) == [1, 0]
    assert not offered(on_disc(0.4).surface)


def open_box():
    made = box(1, 0.7, 0.5)
    return made.only(made.centres[:, 2] < 0.249)


def room():
    walls = open_box().moved([0, 0, 0.25], 1)
    return walls._replace(faces=walls.faces[:, ::-1]) + box(0.2, 0.2, 0.2).moved([0, 0, 0.1])


def town():
    places = np.random.default_rng(0).uniform(-0.8, 0.8, (40, 2))
    return sum((thing(trimesh.creation.box([0.08] * 3)).moved([x, y, 0.04]) for x, y in places), sheet())


def dome():
    made = vase_on("flat", noise=0)
    return made.only(made.is_object)


@pytest.mark.parametrize("make", [lambda: box(1, 0.7, 0.2), ball, room, town, dome, lambda: sheet("warped")])
def test_what_is_closed_or_clean_cut_or_a_site_loses_nothing(make):
    surface = make().turned(4).surface
    assert not offered(surface) & {"remove_ground", "remove_fragments", "trim_rim"}
    result = repaired(surface, remove_ground=True, remove_fragments=True, trim_rim=True)
    assert not result.source.removed.any()


@pytest.mark.parametrize("make", [room, town, lambda: sheet("bumpy"), ball])
def test_a_site_and_a_closed_object_get_no_base(make):
    assert not repaired(make().turned(2).surface, close_base=True).source.patches.any()


def test_fragments_go_but_parts_and_a_second_object_stay():
    handle, lid, second = ball(0.03, 1).moved([0.33, 0, 0]), ball(0.04, 2).moved([0, 0, 0.37]), ball(0.15, 3)
    scraps = ball(0.02, 1).moved([0, 0.6, 0]) + ball(0.03, 1).moved([30, 0, 0])
    made = (ball() + handle + lid + second.moved([-1, 0, 0]) + scraps.as_clutter()).turned(0)
    unwelded = made._replace(points=made.points[made.faces.ravel()], faces=np.arange(made.faces.size).reshape(-1, 3))
    assert offered(unwelded.surface) == {"remove_fragments"}
    assert np.array_equal(repaired(unwelded.surface, remove_fragments=True).source.removed, made.is_ground)


def rim_length(mesh):
    edges = mesh.edges_sorted[trimesh.grouping.group_rows(mesh.edges_sorted, require_count=1)]
    return np.linalg.norm(np.subtract(*mesh.vertices[edges.T]), axis=1).sum()


@pytest.mark.parametrize("fault", ["shreds", "spikes"])
def test_a_ragged_rim_becomes_calm(fault, tmp_path):
    made = ball(1, 5)
    rng = np.random.default_rng(0)
    made = made.only(made.centres[:, 2] > rng.uniform(-0.15, 0, len(made.faces)) * (fault == "shreds"))
    if fault == "spikes":
        made.points[(made.points[:, 2] < 0.005) & (rng.random(len(made.points)) < 0.2), 2] -= 0.5
    assert "trim_rim" in offered(made.surface)
    result = repaired(made.surface, trim_rim=True)
    mesh = exported(result, tmp_path)
    assert rim_length(mesh) < 1.04 * 2 * np.pi and mesh.bounds[0, 2] > -0.1 and mesh.body_count == 1
    assert not result.source.removed[: len(made.faces)][made.centres[:, 2] > 0.13].any()


def test_unseen_fringe_is_trimmed_and_an_unseen_island_is_not():
    made = sheet("warped")
    x, y, _ = made.centres.T
    colours = 0.3 + 0.1 * np.random.default_rng(0).random((len(x), 3))
    fringe, island = (x > 0.85) & (np.abs(y) < 0.5), np.hypot(x, y) < 0.1
    colours[fringe | island] = np.array([255, 127, 39]) / 255
    removed = repaired(
        burnish.Surface(made.points, made.faces, colours), trim_rim=True, mask_unseen=False, alpha1=0
    ).source.removed[: len(x)]
    assert removed[fringe].all() and not removed[x < 0.7].any()


@pytest.mark.parametrize("kind", GROUNDS)
@pytest.mark.parametrize("make", [vase_on, stool_on])
def test_cut_out_it_is_watertight_and_stands_on_a_flat_base(make, kind, tmp_path):
    made = make(kind).turned(5)
    result = repaired(made.surface, **ALL, close_holes=True)
    for name, up in (("out.ply", 2), ("out.glb", 1)):
        mesh = exported(result, tmp_path, name)
        assert mesh.is_watertight and mesh.is_winding_consistent and mesh.volume > 0
        tall = mesh.extents[up]
        sole = np.abs(mesh.triangles[:, :, up]).max(axis=1) < 1e-5 * tall
        assert abs(mesh.bounds[0, up]) < 1e-5 * tall
        assert (mesh.face_normals[sole & (mesh.area_faces > 1e-7 * tall**2), up] < -0.99).all()
        expected = np.pi * (0.25 / 0.9) ** 2 if make is vase_on else 4 * np.pi * (0.033 / 0.77) ** 2
        assert mesh.area_faces[sole].sum() / tall**2 == pytest.approx(
            expected, rel=0.1 if make is vase_on else 0.6
        )  # legs flare


def test_a_sawn_rim_gets_a_sole_without_walls_and_a_foot_ring_keeps_its_hole(tmp_path):
    ring = thing(trimesh.creation.torus(1, 0.4, 48, 24))
    made = ring.only(ring.centres[:, 2] > 0).turned(3)
    assert offered(made.surface) == {"close_base", "stand_upright"}
    mesh = exported(repaired(made.surface, close_base=True), tmp_path)
    whole = trimesh.Trimesh(made.points, ring.faces)
    assert mesh.is_watertight and mesh.euler_number == 0 and mesh.volume == pytest.approx(whole.volume / 2, rel=1e-4)


def test_a_closed_object_stands_on_its_flat_side(tmp_path):
    cone = trimesh.creation.cone(0.4, 1, sections=64)
    mesh = exported(repaired(thing(cone).turned(7).surface, stand_upright=True), tmp_path)
    assert (np.abs(mesh.vertices[:, 2]) < 1e-4 * mesh.scale).sum() == 65 and mesh.bounds[1, 2] > 0


@pytest.mark.slow
def test_the_sample_has_every_fault_and_its_base_has_the_colour_of_the_vase():
    surface = make_sample("tabletop").surface
    assert offered(surface) == set(ALL)
    assert burnish.repair(surface).surface.source.edit.is_empty
    result = repaired(surface, **ALL)
    red, green, _ = result.values[result.source.patches].T
    assert np.abs(green - (0.13 + 0.89 * (red - 0.4))).max() < 0.05  # the foot's glaze, and no cloth


def test_a_vertex_coloured_base_and_its_fillet_are_exported_in_the_colour_of_the_foot(tmp_path):
    made = vase_on("flat", 48)
    colours = np.where(made.points[:, 2:] < 0.003, 240, [150, 70, 40]).astype(np.uint8)
    trimesh.Trimesh(made.points, made.faces, vertex_colors=colours, process=False).export(tmp_path / "vase.ply")
    mesh = exported(burnish.repair(burnish.load(tmp_path / "vase.ply"), **ALL), tmp_path)
    sole = (mesh.vertices[:, 2] < 0.001) & (np.hypot(*(mesh.vertices - mesh.centroid)[:, :2].T) < 0.2)
    assert sole.sum() > 20 and np.abs(mesh.visual.vertex_colors[sole, :3] - [150, 70, 40]).max() < 8


def test_a_textured_base_has_the_colour_and_grain_of_the_foot_and_is_recorded(tmp_path):
    from PIL import Image

    made = vase_on("flat", 48)
    x, y, z = made.points.T
    # Seen from above, with the wall unrolled inwards: the table is the outer part of the picture.
    radii = np.where(z < 0.003, 0.35 + 0.15 * (np.hypot(x, y) - 0.25), 0.35 - 0.35 * z)
    uvs = 0.5 + radii[:, None] * np.column_stack([x, y]) / np.maximum(np.hypot(x, y), 1e-9)[:, None]
    is_table = np.hypot(*np.mgrid[-0.5:0.5:256j, -0.5:0.5:256j]) > 0.352
    grain = np.random.default_rng(0).normal(1, 0.04, (256, 256, 1))
    picture = Image.fromarray(np.where(is_table[..., None], 240, grain * [150, 70, 40]).astype(np.uint8))
    visual = trimesh.visual.TextureVisuals(uvs, image=picture)
    visual.material.diffuse = [255] * 4
    trimesh.Trimesh(made.points, made.faces, visual=visual, process=False).export(tmp_path / "vase.obj")

    outcome = burnish.repair(
        load_project(tmp_path / "vase.obj", texels=True).surface, remove_ground=True, close_base=True
    )
    result = outcome.surface
    base = result.cells.of_triangles(result.source.patches)
    colours = 255 * result.texels.read(base.numbers())
    assert np.abs(colours.mean(axis=1) - [150, 70, 40]).max() < 6
    assert 0.02 < colours[0].std() / 150 < 0.06
    assert not (base - outcome.filled).any()

    on_triangles = burnish.load(tmp_path / "vase.obj")
    burnish.save(tmp_path / "out.glb", burnish.repair(on_triangles, remove_ground=True, close_base=True, alpha1=0))
    written = burnish.load(tmp_path / "out.glb")
    sole = np.hypot(*written.geometry.centroids[:, :2].T) < 0.2
    assert sole.any() and np.abs(255 * written.values[sole].mean(axis=0) - [150, 70, 40]).max() < 10


@pytest.mark.slow
def test_heaps_of_triangles_at_any_scale_are_survived():
    rng = np.random.default_rng(0)
    for _ in range(70):
        count = rng.integers(3, 40)
        points = rng.integers(0, rng.integers(2, 5), (count, 3)) * 10.0 ** rng.integers(-12, 12) + rng.choice([0, 1e6])
        surface = burnish.Surface(points, rng.integers(0, count, (rng.integers(1, 80), 3)))
        assert np.isfinite(repaired(surface, **ALL).points).all()
