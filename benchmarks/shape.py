"""Denoising the shape: Burnish with no reference against other filters, and its cost."""

import tempfile
import time

import numpy as np
import pymeshlab
import pyvista
import trimesh
from scipy.sparse import csr_array

import burnish
from burnish.project import Pipeline, Recipe
from burnish.repairs import Focus, SmoothShape
from common import in_window, machine, parser, run_measured, table, verdict

TARGETS = {"kinect": 6.15, "cad": 3.3, "heavy": 2.1, "organic": 6.0, "correlated": 5.2}
LENS_SCANS = (
    "shapes/real/angel_noisy.ply",
    "scans/meshroom_rig/texturedMesh.obj",
    "phone_scans/bust/HeadStatue.glb",
    "phone_scans/corridor/poly.glb",
)


def normals_of(points, faces):
    return trimesh.Trimesh(points, faces, process=False).face_normals


def angle(points, truth, faces):
    true = normals_of(truth, faces)
    cosines = (normals_of(points, faces) * true).sum(axis=1)[true.any(axis=1)]
    return np.degrees(np.arccos(np.clip(cosines, -1, 1))).mean()


def meshlab(name):
    def run(points, faces, repeats=1, **settings):
        meshes = pymeshlab.MeshSet()
        meshes.add_mesh(pymeshlab.Mesh(points, faces))
        for _ in range(repeats):
            meshes.apply_filter(name, **settings)
        return meshes.current_mesh().vertex_matrix()

    return run


def windowed_sinc(points, faces, **settings):
    return pyvista.PolyData.from_regular_faces(points, faces).smooth_taubin(**settings).points


def bilateral(points, faces, reach=0.35, passes=20):
    """The normal filter of Zheng et al. (2011), with the vertex update of Sun et al. (2007)."""
    mesh = trimesh.Trimesh(points, faces, process=False)
    corners = csr_array((np.ones(faces.size), (np.arange(faces.size) // 3, faces.ravel())), (len(faces), len(points)))
    near = corners @ corners.T
    own, other = np.repeat(np.arange(len(faces)), np.diff(near.indptr)), near.indices
    centres, normals = mesh.triangles_center, mesh.face_normals
    spacing = np.linalg.norm(np.subtract(*centres[mesh.face_adjacency.T]), axis=1).mean()
    spatial = mesh.area_faces[other] * np.exp(-((centres[own] - centres[other]) ** 2).sum(axis=1) / (2 * spacing**2))
    for _ in range(passes):
        near.data = spatial * np.exp((np.einsum("ij,ij->i", normals[own], normals[other]) - 1) / reach**2)
        normals = trimesh.util.unitize(near @ normals)
    points, counts = points.copy(), np.maximum(corners.sum(axis=0), 1)[:, None]
    for _ in range(10):
        gaps = np.einsum("tkx,tx->tk", points[faces].mean(axis=1, keepdims=True) - points[faces], normals)
        pulls = csr_array((gaps.ravel(), (faces.ravel(), np.arange(faces.size) // 3)), corners.shape[::-1])
        points += pulls @ normals / counts
    return points


# Each with its default first.
RIVALS = {
    "MeshLab Taubin": (meshlab("apply_coord_taubin_smoothing"), [{}, *({"stepsmoothnum": n} for n in (3, 25, 80))]),
    "MeshLab HC": (meshlab("apply_coord_hc_laplacian_smoothing"), [{"repeats": n} for n in (1, 5, 20)]),
    "MeshLab two-step": (
        meshlab("apply_coord_two_steps_smoothing"),
        [{}, *({"stepsmoothnum": 1, "stepnormalnum": n} for n in (3, 8))],
    ),
    "VTK windowed sinc": (windowed_sinc, [{}, *({"n_iter": 40, "pass_band": band} for band in (0.3, 0.1, 0.01))]),
    "Bilateral normal filter": (bilateral, [{}, {"passes": 8}, {"reach": 0.25, "passes": 10}, {"reach": 0.5}]),
}


def pairs(data, name):
    for path in sorted((data / "shapes" / name).glob("*_noisy.ply")):
        yield burnish.load(path), burnish.load(path.with_name(path.name.replace("_noisy", "_truth"))).points


def own(data):
    rows = {"Input": [], "Burnish, Auto": [], "Target": []}
    for name, target in TARGETS.items():
        before, after = np.mean(
            [
                [angle(shape.points, truth, noisy.faces) for shape in (noisy, smoothed(noisy).surface)]
                for noisy, truth in pairs(data, name)
            ],
            axis=0,
        )
        cells = f"{before:.1f}", f"{after:.2f}", f"{target:g}, {verdict(after <= target)}"
        for row, cell in zip(rows.values(), cells, strict=True):
            row.append(cell)
    return table(["", *TARGETS], [[name, *row] for name, row in rows.items()])


def rivals(data):
    """At the default, and at the setting that is best for the set."""
    sets = [
        [(np.array(noisy.points), np.array(noisy.faces), truth) for noisy, truth in pairs(data, n)] for n in TARGETS
    ]
    rows = []
    for title, (run, grid) in RIVALS.items():
        rows.append([title])
        for meshes in sets:
            means = [np.mean([angle(run(p, f, **settings), truth, f) for p, f, truth in meshes]) for settings in grid]
            rows[-1].append(f"{means[0]:.1f} / {min(means):.1f}")
    return table(["", *TARGETS], rows)


def smoothed(surface, pipeline=None, repair=None):
    return (pipeline or Pipeline(surface)).run(Recipe.of(surface.cells.nothing, repair or SmoothShape()))


def cpu_seconds(work):
    started = time.process_time()
    work()
    return time.process_time() - started


def cost_on(name, surface):
    stripes = 0.5 + 0.3 * np.sign(np.sin(surface.geometry.centroids / surface.geometry.mesh.spacing / 8))
    coloured = surface.with_values(stripes + np.random.default_rng(0).normal(0, 0.05, stripes.shape))
    found = burnish.denoise(coloured)
    cold = cpu_seconds(lambda: burnish.denoise(coloured, alpha1=found.alpha1, alpha0=found.alpha0))
    pipeline = Pipeline(surface)
    both = cpu_seconds(lambda: smoothed(surface, pipeline))
    alpha1 = smoothed(surface, pipeline).steps[SmoothShape.name].chosen.shape_alpha1
    solve = cpu_seconds(lambda: smoothed(surface, pipeline, SmoothShape(shape_alpha1=1.1 * alpha1)))
    centres = surface.geometry.centroids
    lens = np.argsort(np.linalg.norm(centres - centres[len(centres) // 2], axis=1))[:3000]
    recipe = Recipe.of(surface.cells.nothing, SmoothShape(shape_alpha1=1.2 * alpha1))
    preview = cpu_seconds(lambda: next(pipeline.previews(recipe, lambda: Focus(lens))))
    ratios = f"{solve / cold:.1f}", f"{(both - solve) / cold:.1f}"
    return [name, f"{len(centres):,}", f"{solve:.1f} s", *ratios, f"{preview:.2f} s"]


def cost(data):
    """In seconds of processor time, and in cold `tgv` solves of noisy colours on the same mesh."""
    names = "cad/fandisk25", "kinect/pyramid", "real/angel", "real/rabbit"
    surfaces = {name: burnish.load(data / f"shapes/{name}_noisy.ply") for name in names}
    smoothed(surfaces[names[0]])
    header = ["", "Triangles", "A solve", "In colour solves", "Auto, likewise", "3,000 triangles under a lens"]
    return table(header, [cost_on(name, surface) for name, surface in surfaces.items()])


def window(data):
    """From a drag on the slider to a new shape under the lens."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name in LENS_SCANS:
            seconds = in_window("shape", data / name, folder)
            rows.append([name, f"{seconds:.2f} s", verdict(seconds <= 0.3)])
    return table(["", "Under a lens", "0.3 s"], rows)


def million(_):
    mesh = trimesh.creation.torus(2, 1, 1000, 500)
    mesh.vertices += np.random.default_rng(0).normal(0, 0.003, mesh.vertices.shape)
    with tempfile.TemporaryDirectory() as folder:
        mesh.export(f"{folder}/in.ply")
        seconds, peak = run_measured("denoise", f"{folder}/in.ply", "-o", f"{folder}/out.ply", "--smooth-shape")
    return f"A million triangles: {seconds:.0f} s, {peak:,.0f} MB; 2 GB is {verdict(peak <= 2000)}.\n"


if __name__ == "__main__":
    parts = {part.__name__: part for part in (own, rivals, cost, window, million)}
    arguments = parser(__doc__, list(parts)).parse_args()
    print(machine(), "\n")
    for part in arguments.only:
        print(parts[part](arguments.data), flush=True)
