"""A glTF export is the user's own file, with only its colours changed."""

from pathlib import Path

import numpy as np
import pytest

import burnish
from independent import document, images, validator_errors

SMOOTH = "--method tv --alpha1 0.1"


@pytest.mark.slow
@pytest.mark.parametrize("budget", ["", "--faces 0"])
@pytest.mark.parametrize(
    "name",
    [
        "credit_and_comments_dropped",
        "georeference_dropped",
        "other_maps_dropped_unsaid",
        "filled_hole_stays_transparent",
        "gltf_material_dropped",
        "gltf_emissive_only",
        "gltf_instancing",
        "gltf_morph_weights",
        "meshopt_refused",
    ],
)
def test_a_glb_keeps_all_but_its_colour_texture(name, budget, fault, command, request):
    fault(name)
    given = "scan.glb" if Path("scan.glb").exists() else "in.glb"
    command(f"denoise {given} {budget} {SMOOTH} -o out.glb")
    before, after = document(given), document("out.glb")
    assert after["asset"]["extras"].pop("comment").startswith("Denoised by Burnish")
    assert after.pop("asset") == {"extras": {}} | before.pop("asset")
    assert {k: v for k, v in after.items() if "uffer" not in k} == {k: v for k, v in before.items() if "uffer" not in k}
    assert images(given)[0] != images("out.glb")[0] or name.startswith(("credit", "geo", "other"))
    assert images(given)[1:] == images("out.glb")[1:]
    request.getfixturevalue("in_this_process")  # the command has been through the reader's own
    assert np.array_equal(burnish.load("out.glb", faces=0).points, burnish.load(given, faces=0).points)


def test_a_project_exports_the_original_without_its_file(fault, command):
    fault("other_maps_dropped_unsaid")
    command(f"denoise scan.glb {SMOOTH} -o direct.glb")
    command(f"denoise scan.glb {SMOOTH} -o work.burnish")
    Path("scan.glb").unlink()
    command("denoise work.burnish -o later.glb")
    assert Path("later.glb").read_bytes() == Path("direct.glb").read_bytes()


def test_gltf_with_files_beside_it_can_be_written_again_and_again(fault, command, tmp_path):
    fault("other_maps_dropped_unsaid")
    command(f"denoise scan.glb {SMOOTH} -o a.gltf")
    names = sorted(tmp_path.iterdir())
    command(f"denoise scan.glb {SMOOTH} -o a.gltf")
    assert sorted(tmp_path.iterdir()) == names
    command("denoise a.gltf --alpha1 0 -o b.glb")
    assert images("b.glb")[1:] == images("scan.glb")[1:] and validator_errors("a.gltf", "b.glb") == [[], []]
