"""The examples of the released manuals. Those of b5c1a62 are all among those of 3b2eed2.

The samples have one size only, so the examples on the vase run on a small sheet under the vase's file names.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest
import trimesh
from released_cases import write_jar
from released_files import among_inputs, read  # noqa: F401
from released_program import run

import burnish


@pytest.fixture
def small_vase():
    shutil.copy("face.ply", "noisy.ply")


def psnr(result, clean, part):
    """Not weighted by area, which is close enough on even meshes."""
    return 10 * np.log10(255**2 / np.mean((read(result)[part].astype(float) - read(clean)[part]) ** 2))


def open_edges(path):
    mesh = trimesh.Trimesh(**trimesh.triangles.to_kwargs(read(path)["corners"]))
    return len(trimesh.grouping.group_rows(mesh.edges_sorted, require_count=1))


def orange_faces(path):
    """The jar's unseen faces have a placeholder's colour."""
    return (np.abs(read(path)["texels"] - np.array([255, 127, 39])).max(axis=1) < 20).sum()


def test_the_docstring_example():
    square = burnish.Surface([[0, 0], [1, 0], [1, 1], [0, 1]], [[0, 1, 2], [0, 2, 3]], [0.0, 1.0])
    assert burnish.denoise(square, method="tv", alpha1=1.0).values.round(2).tolist() == [0.5, 0.5]


@pytest.mark.slow
def test_repairing_the_jar_in_the_shell():
    run("sample jar -o jar.glb")
    assert run("info jar.glb")
    run("repair jar.glb -o repaired.glb --close-holes --changes invented.png")

    assert orange_faces("jar.glb") > 0 and orange_faces("repaired.glb") == 0
    assert open_edges("repaired.glb") == 2 * 96 < open_edges("jar.glb")  # the foot and the mouth stay open
    before = read("jar.glb")["corners"]
    assert set(map(tuple, before.reshape(-1, 3))) <= set(map(tuple, read("repaired.glb")["corners"].reshape(-1, 3)))
    assert any(read(path)["pixels"].any() for path in Path().glob("invented*.png"))


@pytest.mark.slow
def test_repairing_the_jar_in_python():
    write_jar()

    scan = burnish.load("jar.glb")
    repaired = burnish.repair(scan)
    print(*repaired.notes, sep="\n")
    burnish.save("mended.glb", scan, repaired)

    assert repaired.status == "converged" and repaired.notes
    assert orange_faces("mended.glb") == 0
    assert open_edges("mended.glb") == open_edges("jar.glb")


def test_writing_the_vase():
    run("sample vase -o noisy.ply")
    run("sample vase --clean -o clean.ply")
    assert psnr("noisy.ply", "clean.ply", "face colours") == pytest.approx(26, abs=0.5)


def test_denoising_in_the_shell(small_vase):
    run("denoise noisy.ply -o auto.ply --method adaptive")
    run("denoise noisy.ply -o best.ply --reference clean.ply")
    assert run("score auto.ply clean.ply")
    noisy, auto, best = (psnr(f"{name}.ply", "clean.ply", "face colours") for name in ("noisy", "auto", "best"))
    assert min(auto, best) > noisy + 5


@pytest.mark.slow
def test_comparing_in_the_shell(small_vase):
    run("compare noisy.ply -o figure.png --reference clean.ply")
    pixels = read("figure.png")["pixels"]
    assert pixels.shape[1] == pytest.approx(3 * 1200, rel=0.05) and pixels.std() > 10


@pytest.mark.slow
def test_filling_the_text_in_the_shell():
    run("sample text -o text.png --mask mask.png")
    run("denoise text.png -o filled.png --mask mask.png --fill-only")

    run("sample text --clean -o clean.png")
    known = read("mask.png")["pixels"] == 0
    assert np.array_equal(read("filled.png")["pixels"][known], read("text.png")["pixels"][known])
    assert psnr("filled.png", "clean.png", "pixels") > psnr("text.png", "clean.png", "pixels") + 5


def test_denoising_in_python(small_vase):
    surface = burnish.load("noisy.ply")
    missing = surface.points[surface.faces].mean(axis=1)[:, 1] > 0.95  # 1.08 on the vase
    result = burnish.denoise(surface, method="tgv", mask=missing)
    print(result.status, result.iterations, result.alpha1, result.alpha0)
    burnish.save("result.ply", surface, result)

    clean = burnish.load("clean.ply").values
    print(burnish.mssim(surface, result.values, clean), burnish.psnr(surface, result.values, clean))

    assert missing.any() and result.status == "converged"
    assert burnish.mssim(surface, result.values, clean) > burnish.mssim(surface, surface.values, clean)
    assert psnr("result.ply", "clean.ply", "face colours") > psnr("noisy.ply", "clean.ply", "face colours") + 5
