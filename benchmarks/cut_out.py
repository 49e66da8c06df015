"""The time that finding ground, fragments, rim and base takes, against opening the file and against its size."""

import trimesh

import burnish
from burnish.formats import load_project
from burnish.project import Pipeline, Project
from burnish.repairs import REPAIRS
from burnish.samples import make_sample
from common import print_parts, timed, verdict

KINDS = [kind for kind in REPAIRS if kind.cuts_out]
SCANS = (
    "phone_scans/urn/poly.glb",
    "phone_scans/frame/poly.glb",
    "phone_scans/cairn/poly4.glb",
    "phone_scans/burger/kani-burger.usdz",
    "phone_scans/dragon/takefu-shoryu.glb",
    "phone_scans/bust/HeadStatue.glb",
    "phone_scans/corridor/poly.glb",
    "phone_scans/fragments/mesh.ply",
    "scans/cushion/result.obj",
    "scans/sceaux/model.obj",
    "scans/ycb_cracker_box/textured.obj",
)
REPEATS = 4  # the first one loads the kernels


def finding_time(project):
    return timed(Pipeline(project.surface).examine, project.recipe, KINDS)[0]


def opening(data, folder):
    for name in SCANS:
        runs = [timed(load_project, data / name, texels=True) for _ in range(REPEATS)]
        opens, finds = min(seconds for seconds, _ in runs), min(finding_time(project) for _, project in runs)
        measured = f"{finds / opens:.2f} ({1000 * finds:.0f} ms)"
        yield f"Finding over opening, {name.split('/')[1]}", "1", measured, verdict(finds <= opens)


def growth(data, folder):
    sample = make_sample("tabletop").surface
    points, faces = sample.points, sample.faces
    times = []
    for _ in range(2):
        seconds = min(finding_time(Project.of(burnish.Surface(points, faces))) for _ in range(REPEATS))
        times.append((len(faces), seconds))
        points, faces = trimesh.remesh.subdivide(*trimesh.remesh.subdivide(points, faces))
    (few, short), (many, long) = times
    tenfold = 10 * (long / short) / (many / few)
    measured = f"{tenfold:.1f} ({long:.2f} s for {many:,})"
    yield "Time for ten times the triangles", "13", measured, verdict(tenfold <= 13)


if __name__ == "__main__":
    print_parts(__doc__, {"opening": opening, "growth": growth})
