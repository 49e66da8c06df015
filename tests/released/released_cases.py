"""The calls whose outcomes are recorded. They name their alphas and steps, since automatic choices may improve."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

from released_files import read
from released_program import RELEASES, run

FIRST, SECOND = RELEASES
TV = "--method tv --alpha1 0.05 --tolerance 1e-4"
ALPHAS = "--alpha1 0.05 --alpha0 0.1 --tolerance 1e-4"
NOISE_ONLY = "--method tv --alpha1 0.03 --no-mask-unseen --no-level-seams"


@cache
def _jar():
    run("sample jar -o jar.glb")
    return Path("jar.glb").read_bytes()


def write_jar():
    Path("jar.glb").write_bytes(_jar())


class Export(NamedTuple):
    line: str
    output: str
    releases: tuple[str, ...] = RELEASES  # those whose values still bind
    option: str = "-o"

    def make(self):
        """Runs in the current folder, and returns what the output holds."""
        if "jar.glb" in self.line:
            write_jar()
        run(f"{self.line} {self.option} {self.output}")
        return read(self.output)


EXPORTS = {
    "vertex-tv": Export(f"denoise vertex.ply {TV}", "out.ply"),
    "vertex-tgv": Export(f"denoise vertex.ply {ALPHAS}", "out.ply"),
    "vertex-as-obj": Export(f"denoise vertex.ply {TV}", "out.obj"),
    "vertex-as-glb": Export(f"denoise vertex.ply {TV}", "out.glb"),
    "vertex-as-vtp": Export(f"denoise vertex.ply {TV}", "out.vtp"),
    "vertex-split": Export(f"denoise vertex.ply {TV} --split-vertices", "out.ply"),
    "face-tv": Export(f"denoise face.ply {TV}", "out.ply"),
    "face-tgv": Export(f"denoise face.ply {ALPHAS}", "out.ply"),
    "face-lap-tgv": Export(f"denoise face.ply {ALPHAS} --method lap-tgv", "out.ply"),
    "face-mesh-units": Export("denoise face.ply --method tv --alpha1 0.002 --units mesh --tolerance 1e-4", "out.ply"),
    "face-as-text": Export(f"denoise face.ply {TV} --text", "out.ply"),
    "face-fill-only": Export("denoise face.ply --alpha1 0.05 --alpha0 0.1 --mask mask.txt --fill-only", "out.ply"),
    "face-mask-colour": Export(f"denoise stained.ply {ALPHAS} --mask-colour '#ff00ff'", "out.ply"),
    "field-tv": Export(f"denoise field.ply {TV} --field depth", "out.ply"),
    "field-tgv": Export(f"denoise field.ply {ALPHAS} --field heat", "out.vtu"),
    "image-tv": Export(f"denoise photo.png {TV}", "out.png"),
    "image-tgv": Export(f"denoise photo.png {ALPHAS}", "out.png"),
    "image-grid-tgv": Export(f"denoise photo.png {ALPHAS} --method grid-tgv", "out.png"),
    "image-16-bits": Export(f"denoise deep.png {TV}", "out.png"),
    "image-fill-only": Export(f"denoise photo.png {ALPHAS} --mask mask.png --fill-only", "out.png"),
    # The first release denoised a texture on triangles, and replaced its texels. The second documents otherwise.
    "texture-as-obj": Export(f"denoise scan.obj {TV}", "out.obj", (SECOND,)),
    "texture-as-ply": Export(f"denoise scan.obj {TV}", "out.ply", (SECOND,)),
    "faces-as-glb": Export(f"denoise scan.obj {TV} --faces 1000", "out.glb", (SECOND,)),
    "faces-as-ply": Export(f"denoise scan.obj {TV} --faces 1000", "out.ply"),
    "faces-unrefined": Export(f"denoise scan.obj {TV} --faces 0", "out.ply"),
    "project-1": Export("denoise version-1.burnish", "out.ply"),
    "project-2": Export("denoise version-2.burnish", "out.glb", (SECOND,)),
    "close-holes": Export(f"denoise holes.ply {ALPHAS} --close-holes", "out.ply", (SECOND,)),
    "changes": Export(f"denoise photo.png {TV} --mask mask.png -o out.png", "changes.png", (SECOND,), "--changes"),
    "jar-as-glb": Export(f"repair jar.glb {NOISE_ONLY}", "out.glb", (SECOND,)),
    "jar-as-obj": Export(f"repair jar.glb {NOISE_ONLY}", "out.obj", (SECOND,)),
    "jar-as-textured-ply": Export(f"repair jar.glb {NOISE_ONLY}", "out.ply", (SECOND,)),
    "sample-vase": Export("sample vase", "out.ply"),
    "sample-square": Export("sample square --seed 3", "out.png"),
}


class Report(NamedTuple):
    line: str
    releases: tuple[str, ...] = RELEASES
    status: int = 0

    def make(self):
        if "jar.glb" in self.line:
            write_jar()
        return run(f"{self.line} --json", self.status)


REPORTS = {
    "denoise-mesh": Report(f"denoise face.ply -o out.ply {ALPHAS} --mask mask.txt"),
    "denoise-image": Report(f"denoise photo.png -o out.png {TV} --mask mask.png"),
    "denoise-texture": Report(f"denoise scan.obj -o out.glb {TV}", (SECOND,)),
    "denoise-texture-as-ply": Report(f"denoise scan.obj -o out.ply {TV}"),
    "denoise-faces": Report(f"denoise scan.obj -o out.ply {TV} --faces 1000"),
    "denoise-project": Report("denoise version-1.burnish -o out.ply"),
    "denoise-batch": Report(f"denoise face.ply bad.ply photo.png -o out {TV}", status=1),
    "repair-texture": Report(f"repair scan.obj -o out.obj {NOISE_ONLY}", (SECOND,)),
    "repair-batch": Report(f"repair scan.obj bad.ply -o out {NOISE_ONLY}", (SECOND,), 1),
    "info-vertex": Report("info holes.ply"),
    "info-field": Report("info field.ply --field depth"),
    "info-image": Report("info photo.png"),
    "info-texture": Report("info scan.obj"),
    "info-jar": Report("info jar.glb", (SECOND,)),
    "info-project-1": Report("info version-1.burnish"),
    "info-project-2": Report("info version-2.burnish", (SECOND,)),
    "score": Report("score face.ply clean.ply"),
    "score-radius": Report("score face.ply clean.ply --radius 3"),
    "score-pixels": Report("score photo.jpg photo.png --window pixels"),
}

# The other keys hold prose, timings, estimates or the solver's own progress. Only their types are pinned.
FACTS = (
    *("input", "output", "files", "file", "status", "method", "alpha1", "alpha0", "units", "fill_only", "tolerance"),
    *("fill", "level_seams", "triangles", "vertices", "refined_triangles", "masked_faces", "masked_texels", "values"),
    *("field", "fields", "pieces", "height", "width", "bits", "open_holes", "mssim", "psnr", "window"),
    "radius",
)


def facts_in(report):
    """One dictionary for each file of a report."""
    return [{key: each[key] for key in FACTS if key in each} for each in (report if type(report) is list else [report])]
