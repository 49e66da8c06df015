"""Which flat faces one click fills, and which painted areas are only offered."""

import json
from pathlib import Path

import numpy as np
import pytest
import trimesh
from PIL import Image
from scipy.spatial import Delaunay

import burnish
from burnish.repairs.base import LIKELY, SOUND, Work
from burnish.repairs.blanks import MaskBlanks
from burnish.repairs.memory import Memory
from burnish.scan.conversion import on_texels
from burnish.scan.unseen import find_flat, find_unseen, lacking_texels
from meshes import grid

SIDE = 256
TAN = np.array([170, 140, 110])
ROWS, COLUMNS = (np.indices((SIDE, SIDE)) + 0.5) / SIDE
FROM_MIDDLE = np.hypot(ROWS - 0.5, COLUMNS - 0.5)
DISC = FROM_MIDDLE < 0.12


def grainy():
    return np.rint(TAN + np.random.default_rng(0).normal(0, 5, (SIDE, SIDE, 1))).astype(np.uint8)


def scanned(cap=0.0):
    """An irregular sheet, with no vertices within `cap` of its middle."""
    points = np.random.default_rng(1).random((2500, 2))
    points = points[np.linalg.norm(points - 0.5, axis=1) >= cap]
    return np.column_stack([points, np.zeros(len(points))]), Delaunay(points).simplices


def within(mesh, radius, centre=(0.5, 0.5)):
    points, faces = mesh
    return np.linalg.norm(points[faces].mean(axis=1)[:, :2] - centre, axis=1) < radius


def written(mesh, picture, spots=(), plain=None, finish=None):
    """A glTF. Each of the `spots` is faces and the UV that they all get; `plain` faces get a material, `finish`."""
    points, faces = mesh
    uvs = points[faces][..., :2].copy()
    for chosen, spot in spots:
        uvs[chosen] = spot
    plain = np.zeros(len(faces), bool) if plain is None else plain
    skin = trimesh.visual.material.PBRMaterial("skin", baseColorTexture=Image.fromarray(picture))
    scene = trimesh.Scene()
    for chosen, material in ((~plain, skin), (plain, trimesh.visual.material.PBRMaterial("plain"))):
        if chosen.any():
            corners = points[faces[chosen]].reshape(-1, 3)
            visual = trimesh.visual.TextureVisuals(uvs[chosen].reshape(-1, 2), material)
            numbers = np.arange(len(corners)).reshape(-1, 3)
            scene.add_geometry(trimesh.Trimesh(corners, numbers, visual=visual, process=False))
    for name, data in trimesh.exchange.gltf.export_gltf(scene).items():
        Path(name).write_bytes(data)
    document = json.loads(Path("model.gltf").read_text())
    document["materials"][-1] |= finish or {}
    Path("model.gltf").write_text(json.dumps(document))
    return on_texels(burnish.load("model.gltf", faces=0))


def examined(surface):
    return MaskBlanks().examine(Work(surface, surface, {}), Memory())


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("finish", "is_unseen"),
    [
        ({}, True),
        ({"extensions": {"KHR_materials_transmission": {"transmissionFactor": 1}}}, False),
        ({"pbrMetallicRoughness": {"roughnessFactor": 0.2}}, False),
        ({"emissiveFactor": [1, 1, 0]}, False),
    ],
)
def test_glass_metal_and_lamps_are_not_unseen(finish, is_unseen):
    mesh = scanned()
    part = within(mesh, 0.15)
    surface = written(mesh, grainy(), plain=part, finish=finish)
    assert find_unseen(surface).sum() == (part.sum() if is_unseen else 0)


def test_a_modelled_mesh_keeps_its_flat_colours_and_they_can_be_painted():
    mesh = grid(40)
    picture = grainy()
    picture[-8:, :8] = 0
    picture[-8:, -8:] = 200, 30, 30
    eye, mouth = within(mesh, 0.1, (0.3, 0.6)), within(mesh, 0.1, (0.6, 0.3))
    surface = written(mesh, picture, [(eye, (0.01, 0.01)), (mouth, (0.99, 0.01))])
    assert not find_unseen(surface).any()
    assert examined(surface).verdict == SOUND
    assert lacking_texels(surface, eye | mouth)[eye | mouth].all()


@pytest.mark.parametrize(
    ("radius", "unseen", "verdict"), [(0.04, False, LIKELY), (0.15, True, SOUND), (0.47, False, SOUND)]
)
def test_squeezed_faces_are_offered_or_filled_or_a_palette_by_their_share(radius, unseen, verdict):
    mesh = scanned()
    squeezed = within(mesh, radius)
    surface = written(mesh, grainy(), [(squeezed, (0.5, 0.5))])
    assert find_flat(surface)[squeezed].all()
    assert find_unseen(surface).sum() == (squeezed.sum() if unseen else 0)
    assert examined(surface).verdict == verdict


def test_an_odd_colour_is_unseen_only_if_it_recurs():
    mesh = scanned()
    picture = grainy()
    picture[-8:, :8] = 120, 80, 50
    one, other = within(mesh, 0.1, (0.3, 0.6)), within(mesh, 0.1, (0.6, 0.3))
    alone = written(mesh, picture, [(one, (0.01, 0.01))])
    assert not find_unseen(alone).any() and examined(alone).verdict == LIKELY
    assert find_unseen(written(mesh, picture, [(one | other, (0.01, 0.01))])).sum() == (one | other).sum()


@pytest.mark.parametrize("painted", [False, True])
def test_black_on_vertices_is_meant_among_other_flat_colours(painted):
    points, faces = grid(40)
    colours = (
        np.where(points[:, :1] < 0.3, [200, 30, 30], TAN) if painted else grainy()[0, np.arange(len(points)) % SIDE]
    )
    colours[np.linalg.norm(points[:, :2] - 0.6, axis=1) < 0.1] = 0
    trimesh.Trimesh(points, faces, vertex_colors=colours.astype(np.uint8), process=False).export("model.ply")
    assert find_unseen(burnish.load("model.ply")).any() != painted


@pytest.mark.slow
@pytest.mark.parametrize("cells", ["", "--faces 20000"])
@pytest.mark.parametrize("colour", [(0, 0, 0), (90, 120, 60)])
def test_a_painted_area_is_offered_and_filled_with_its_rim_only_if_asked(command, colour, cells):
    cover = np.clip((0.12 - FROM_MIDDLE) * SIDE / 2, 0, 1)[..., None]
    surface = written(scanned(), np.rint(grainy() * (1 - cover) + cover * colour).astype(np.uint8))
    outlined = examined(surface).where.picture(0)
    assert outlined[FROM_MIDDLE < 0.11].all() and not outlined[~DISC].any()

    line = f"repair model.gltf --alpha1 0 {cells} -o"
    assert "--mask-blanks" in command(f"{line} left.glb")
    assert "Filled blank areas" in command(f"{line} filled.glb --mask-blanks")
    left, filled = (burnish.load(name, faces=20000) for name in ("left.glb", "filled.glb"))
    assert np.abs(255 * left.values - colour).max(axis=1).min() < 1
    assert np.abs(255 * filled.values - TAN).max() < 25


def test_a_smeared_cap_is_offered():
    picture = grainy()
    cap = FROM_MIDDLE < 0.2
    picture[cap] = np.rint(TAN + 120 * (COLUMNS[cap, None] - 0.5) + 70 * (ROWS[cap, None] - 0.5))
    outlined = examined(written(scanned(cap=0.2), picture)).where.picture(0)
    assert outlined[cap].mean() > 0.8 and outlined[cap].sum() > 0.9 * outlined.sum()
    assert examined(written(scanned(cap=0.2), grainy())).verdict == SOUND


def test_highlights_shadows_and_print_are_not_blank():
    blown_out = np.where(DISC[..., None], 255, grainy())
    shadow = grainy() * np.clip((FROM_MIDDLE - 0.12) * 2, 0, 1)[..., None]
    printed = grainy()
    for number in range(6):
        printed[40 * number : 40 * number + 24, 40:200] = 40 * number, 30, 90
    for picture in (blown_out, shadow, printed):
        assert examined(written(scanned(), picture.astype(np.uint8))).verdict == SOUND
