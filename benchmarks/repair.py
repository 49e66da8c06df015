"""Print the figures for levelling seams, closing holes and `burnish repair`."""

import sys
from pathlib import Path

import numpy as np
import pyvista

import burnish
from burnish.mesh.geometry import Geometry, area_vectors
from burnish.mesh.rims import find_rims
from burnish.project import Pipeline, Recipe
from burnish.repairs import CloseHoles
from burnish.repairs.holes.patches import make_patches
from burnish.repairs.seams.survey import survey_seams
from common import SCANS, print_parts, run_measured, scan, verdict
from fills import DEVELOPED_ON, ours, picture

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from atlases import cut_up, opened, psnr
from exposures import baseline, levelled, spoilt
from fill_score import score


def levelling(data, folder):
    cut, found = cut_up(512, side=64), []
    for seed, name in enumerate(DEVELOPED_ON):
        truth = cut.atlas(picture(data / name))
        for atlas in (truth, spoilt(cut, truth, seed), spoilt(cut, truth, seed, vignetting=0.15)):
            surface = opened(cut.write(folder, atlas))
            results = atlas, levelled(surface).picture(0), baseline(surface).picture(0)
            with np.errstate(divide="ignore"):
                found.append([min(70, psnr(result, truth, cut.used)) for result in results])
    sound, uneven, vignetted = np.reshape(found, (-1, 3, 3)).transpose(1, 2, 0)
    for name, (before, own, other), least in (("Exposures vary by 25%", uneven, 14), ("With vignetting", vignetted, 0)):
        gain, rival = np.mean(own - before), np.mean(other - before)
        target = f"{least} dB" if least else "the baseline"
        yield name, target, f"gains {gain:.1f} dB; baseline {rival:.1f}", verdict(gain >= max(least, rival))
    figure = f"{sound[1].min():.1f} dB; baseline {sound[2].min():.1f}"
    yield "A sound atlas, at worst", "45 dB", figure, verdict(sound[1].min() > 45)


def change(before, after):
    """PSNR over the texels that the scan uses."""
    used = before.atlas.used.numbers()
    return -10 * np.log10(np.mean((before.texels.read(used) - after.read(used)) ** 2, dtype=float) + 1e-10)


def scans(data, folder):
    for name in ("apple", "peach", "Rubik's cube", "cracker box", "saxophone"):
        surface = opened(data / SCANS[name])
        level, whole = change(surface, levelled(surface)), change(surface, burnish.repair(surface).surface.texels)
        figure = f"{min(level, 99):.0f} dB; {min(whole, 99):.0f} dB"
        yield f"The {name}: levelled; repaired", "45 dB; 40 dB", figure, verdict(level > 45 and whole > 40)


def sceaux(data, folder):
    path = data / "scans/sceaux/model.obj"
    seconds, peak = run_measured("repair", path, "-o", folder / "out.obj")
    yield "`repair`, sceaux", "90 s, 3 GB", f"{seconds:.0f} s, {peak:.0f} MB", verdict(seconds <= 90 and peak <= 3000)
    seconds, _ = run_measured("denoise", path, "--level-seams", "--alpha1", 0, "-o", folder / "level.obj")
    yield "Levelling alone", "10 s", f"{seconds:.1f} s", verdict(seconds <= 10)
    before, after = (survey_seams(opened(file)) for file in (path, folder / "level.obj"))
    left, inside = after.across.usual(), before.inside.usual()
    figure = f"{before.across.usual():.1%} to {left:.1%}; inside charts {inside:.1%}"
    yield "Steps across its seams", "as inside charts", figure, verdict(left < 1.5 * inside)


def meshlab_patches(points, faces):
    import pymeshlab

    meshes = pymeshlab.MeshSet()
    meshes.add_mesh(pymeshlab.Mesh(points, faces))
    meshes.meshing_close_holes(maxholesize=1000, selfintersection=False)
    return meshes.current_mesh().vertex_matrix(), meshes.current_mesh().face_matrix()[len(faces) :]


def flat_patches(points, rims):
    """A fan around the middle of each rim."""
    fans = [
        np.column_stack([rim.vertices, np.roll(rim.vertices, 1), np.full(len(rim.vertices), len(points) + number)])
        for number, rim in enumerate(rims)
    ]
    return np.vstack([points, [points[rim.vertices].mean(axis=0) for rim in rims]]), np.vstack(fans)


def distance_from(truth, points, faces):
    """Area-weighted RMS, at random places on the faces."""
    weights = np.random.default_rng(0).dirichlet(np.ones(3), 12)
    places = np.einsum("sk,fkd->fsd", weights, points[faces]).reshape(-1, 3)
    squares = ((truth.find_closest_cell(places, return_closest_point=True)[1] - places) ** 2).sum(axis=1)
    return np.sqrt(np.average(squares, weights=np.linalg.norm(area_vectors(points, faces), axis=1).repeat(12)))


def hole_shapes(data, folder):
    for name in ("apple", "peach", "Rubik's cube", "cracker box", "cat"):
        whole = scan(data, name, 0).geometry
        points, faces = whole.points, whole.welded[whole.faces].astype(np.int32)
        size, centres = np.linalg.norm(np.ptp(points, axis=0)), np.random.default_rng(0).choice(whole.centroids, 8)
        kept = faces[(np.linalg.norm(whole.centroids[:, None] - centres, axis=2) > 0.04 * size).all(axis=1)]
        holed, truth = Geometry(points, kept), pyvista.PolyData.from_regular_faces(points, faces)
        patches, _ = make_patches(holed, rims := find_rims(holed))
        own = np.vstack([points, patches.points]), patches.faces
        errors = [
            1000 * distance_from(truth, *mesh) / size
            for mesh in (own, flat_patches(points, rims), meshlab_patches(points, kept))
        ]
        edges = np.vstack([kept, patches.faces])[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
        is_sound = set(map(tuple, edges)) == set(map(tuple, edges[:, ::-1])) and len(np.unique(edges, axis=0)) == len(
            edges
        )
        figure = "{:.2f}‰; flat {:.2f}‰, MeshLab {:.2f}‰".format(*errors)
        yield (
            f"{len(rims)} holes in the {name}",
            "closed, nearer than flat",
            figure,
            verdict(is_sound and errors[0] < errors[1]),
        )


def hole_colours(data, folder):
    """Nine square holes in a curved sheet, each on the corner of four charts."""
    cut, found = cut_up(384, side=96), []
    near_corner = (np.abs((np.arange(384) + 48.5) % 96 - 48) < 16) & (np.abs(np.arange(384) - 191.5) < 120)
    mask = np.outer(near_corner, near_corner)
    gone = mask[8::16, 8::16].repeat(2)
    lines = [*cut.lines[: -len(gone)], *np.array(cut.lines[-len(gone) :])[~gone]]
    for name in DEVELOPED_ON:
        truth = picture(data / name)[64:448, 64:448]
        atlas, in_atlas = cut.atlas(truth), cut.atlas(255 * mask, 0)[..., 0] > 0
        whole = opened(cut.write(folder, atlas))
        holed = opened(cut._replace(lines=lines).write(folder, atlas, "holed"))
        closed = Pipeline(holed).prepare(Recipe.of(holed.cells.nothing, CloseHoles(largest_hole=np.inf)))
        triangles, weights = whole.atlas.locate(whole.atlas.tiling.numbers(0, *np.nonzero(in_atlas)))
        places = np.einsum("nk,nkd->nd", weights, whole.points[whole.faces[triangles]])
        atlas[in_atlas] = colours_nearest(closed.surface, ours(closed.surface, closed.missing).picture(1), places)
        fills = ours(whole, in_atlas).picture(0), atlas
        found.append([score(cut.picture(fill, truth.shape) / 255, truth / 255, mask) for fill in fills])
    there, (shape, grain) = np.mean(found, axis=0)
    figure = f"{shape:.1f} dB, {grain:.2f}; with the triangles there {there[0]:.1f} dB, {there[1]:.2f}"
    yield (
        "The colour of closed holes",
        "within 1 dB and 0.1",
        figure,
        verdict(shape > there[0] - 1 and grain < there[1] + 0.1),
    )


def colours_nearest(surface, page, places):
    from scipy.ndimage import map_coordinates
    from trimesh.triangles import points_to_barycentric

    new = np.flatnonzero(surface.atlas.charts.pages == 1)
    cells, nearest = pyvista.PolyData.from_regular_faces(surface.points, surface.faces[new]).find_closest_cell(
        places, return_closest_point=True
    )
    weights = points_to_barycentric(surface.points[surface.faces[new[cells]]], nearest)
    x, y = np.einsum("nk,nkd->dn", weights, surface.atlas.charts.corners[new[cells]]) - 0.5
    return np.column_stack([map_coordinates(1.0 * plane, [y, x]) for plane in page.transpose(2, 0, 1)]).clip(0, 255)


PARTS = {part.__name__: part for part in (levelling, scans, sceaux, hole_shapes, hole_colours)}

if __name__ == "__main__":
    print_parts(__doc__, PARTS)
