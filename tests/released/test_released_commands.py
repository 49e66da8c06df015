"""Commands keep their flags, defaults, exit statuses and JSON. Additions are welcome, and wording is free."""

import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from released_cases import REPORTS, TV, facts_in, write_jar
from released_files import among_inputs, read  # noqa: F401
from released_program import RELEASES, call, commands_in_help, flags_in_help, json_keys, recorded, run

import burnish

COMMANDS = [(release, command) for release in RELEASES for command in recorded(release)["flags"]]
# With these, a call that can be parsed ends at once with status 1, and any other with 2.
FAILING_CALLS = {
    "denoise": "absent.ply -o out.ply",
    "repair": "absent.ply -o out.ply",
    "compare": "absent.ply -o out.png",
    "info": "absent.ply",
    "score": "absent.ply absent.ply",
    "sample": "kernel-regular -o out.unknown",
}


@pytest.mark.parametrize(("release", "command"), COMMANDS)
def test_help_lists_the_released_flags(release, command):
    assert command in ("", *commands_in_help())
    assert set(recorded(release)["flags"][command]) <= set(flags_in_help(command))


@pytest.mark.parametrize(("release", "command"), [each for each in COMMANDS if each[1] in FAILING_CALLS])
def test_every_released_spelling_and_choice_is_accepted(release, command):
    line = f"{command} {FAILING_CALLS[command]}"
    assert call(f"{line} --no-such-flag")[0] == 2
    statuses = {
        f"{flag} {value}": call(f"{line} {flag} {value}")[0]
        for flag, values in recorded(release)["flags"][command].items()
        for value in ([""] if values is None else values or ["1"])
        if flag not in ("-h", "--help")
    }
    assert {words: status for words, status in statuses.items() if status != 1} == {}


def outcome(line):
    """What a call writes or reports, without timings and prose."""
    shutil.rmtree("out", ignore_errors=True)
    Path("out").mkdir()
    report = run(line)
    if "--json" in line:
        return facts_in(report)
    return {path.name: read(path) for path in Path("out").glob("[!.]*") if path.suffix != ".mtl"}


MESH = "-o out/mesh.ply --method tv --alpha1 0.05"
MASKED = f"face.ply {MESH} --mask mask.txt"
FIGURE = "compare face.ply -o out/figure.png --alpha1 0.05 --alpha0 0.1 --width 100"
# A call, the flags that spell its default out (none for a plain switch), and flags that must give something else.
DEFAULTS = [
    *(
        (f"{command} {line}", default, other)
        for command in ("denoise", "repair")
        for line, default, other in [
            (f"face.ply {MESH}", "--units relative", "--units mesh"),
            (f"face.ply {MESH} --json", "--tolerance 0.001", "--tolerance 0.01"),
            (f"face.ply {MESH}", "", "--split-vertices"),
            (f"stained.ply {MESH} --mask-color 255,0,255", "--mask-range 0.02", "--mask-range 0.4"),
            (f"specked.ply {MESH}", "", "--specks"),
            (f"specked.ply {MESH} --specks --json", "--speck-sensitivity 1", "--speck-sensitivity 0.5"),
            (MASKED, "--mask-grow 0", "--mask-grow 1"),
            (MASKED, "--no-fill-only", "--fill-only"),
            (f"holes.ply {MESH}", "", "--close-holes"),
            (f"holes.ply {MESH} --close-holes", "--largest-hole 0.1", "--largest-hole 0.3"),
            (f"field.ply {MESH}", "--field heat", "--field depth"),
            ("jpeg.obj -o out/mesh.obj --method tv --alpha1 0.05", "--no-lossless", "--lossless"),
            ("jpeg.obj -o out/mesh.obj --alpha1 0.05 --mask mask.png --fill-only", "--lossless", "--no-lossless"),
        ]
    ),
    ("denoise face.ply -o out/mesh.ply --alpha1 0.05 --alpha0 0.1", "--method tgv", "--method tv"),
    ("repair face.ply -o out/mesh.ply --alpha1 0.05 --alpha0 0.1", "--method adaptive", "--method tgv"),
    (f"denoise {MASKED}", "--fill smooth", "--fill texture"),
    (f"repair {MASKED}", "--fill texture", "--fill smooth"),
    (f"denoise scan.obj {MESH}", "--no-textured", "--textured"),
    (f"repair scan.obj {MESH}", "--textured", "--no-textured"),
    (f"denoise scan.obj -o out/ {TV}", "--format ply", "--format glb"),
    (f"denoise photo.png -o out/ {TV}", "--format png", "--format tif"),
    (f"repair scan.obj -o out/ {TV}", "--format obj", "--format ply"),
    ("score face.ply clean.ply --json", "--radius 10", "--radius 3"),
    ("score photo.jpg photo.png --json", "--window graph", "--window pixels"),
    ("sample square -o out/square.png", "--seed 0", "--seed 1"),
    ("sample square -o out/square.png", "", "--clean"),
    ("sample -o out/sample.ply", "vase", "kernel-regular"),
    (FIGURE, "--method tv --method tgv", "--method tv"),
    (FIGURE, "--lenses 3", "--lenses 1"),
    (FIGURE, "--zoom 4", "--zoom 8"),
]


@pytest.mark.slow
@pytest.mark.parametrize(("line", "default", "other"), DEFAULTS)
def test_a_default_is_still_in_effect(line, default, other):
    unflagged = outcome(line)
    np.testing.assert_equal(outcome(f"{line} {default}"), unflagged)
    changed = outcome(f"{line} {other}")
    with pytest.raises(AssertionError):
        np.testing.assert_equal(changed, unflagged)


@pytest.mark.slow
def test_only_repair_levels_seams_by_default():
    write_jar()
    line = "jar.glb -o out.glb --alpha1 0 --no-mask-unseen --json"
    calls = ["denoise {}", "denoise {} --level-seams", "repair {}", "repair {} --no-level-seams"]
    assert [run(each.format(line))["level_seams"] for each in calls] == [False, True, True, False]


@pytest.mark.slow
def test_only_repair_masks_unseen_faces_by_default():
    def masks(command, flag=""):
        line = f"{command} jar.glb -o out.glb --method tv --alpha1 0 --fill smooth --no-level-seams {flag} --json"
        return run(line)["masked_faces"] > 0

    write_jar()
    assert masks("repair") and not masks("repair", "--no-mask-unseen")
    assert masks("denoise", "--mask-unseen") and not masks("denoise")


@pytest.mark.parametrize("command", ["denoise", "repair"])
@pytest.mark.parametrize(("flag", "kind"), [("", b"binary"), ("--text", b"ascii"), ("--ascii", b"ascii")])
def test_a_ply_is_binary_unless_text_is_asked_for(command, flag, kind):
    run(f"{command} face.ply --output out.ply {TV} {flag}")
    assert Path("out.ply").read_bytes().startswith(b"ply\nformat " + kind)


@pytest.mark.parametrize("command", ["denoise", "repair", "compare --width 100"])
def test_an_input_is_replaced_only_with_overwrite(command):
    before = Path("photo.png").read_bytes()
    run(f"{command} photo.png -o photo.png {TV}", status=1)
    assert Path("photo.png").read_bytes() == before
    run(f"{command} photo.png -o photo.png {TV} --overwrite")
    assert Path("photo.png").read_bytes() != before


def test_options_override_a_projects_settings():
    report = run("denoise version-1.burnish -o out.ply --no-fill-only --alpha1 0.1 --json")
    assert (report["fill_only"], report["alpha1"], report["alpha0"]) == (False, 0.1, 0.08)


def test_messages_go_to_standard_error():
    status, output, messages = call(f"denoise face.ply -o out.ply {TV}")
    assert (status, output) == (0, "") and messages


@pytest.mark.parametrize("name", ["ball", "kernel-regular", "kernel-irregular"])
def test_the_samples_that_no_example_uses_are_there(name):
    run(f"sample {name} -o sample.burnish")
    assert len(burnish.load("sample.burnish").values) > 0


def test_version_and_licences():
    assert burnish.__version__ in run("--version")
    assert "numpy" in run("licences")


@pytest.mark.skipif(sys.platform != "linux", reason="the launcher is for Linux")
def test_setup_removes_the_launcher(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    launcher = tmp_path / "applications" / "burnish.desktop"
    launcher.parent.mkdir()
    launcher.touch()
    run("setup --remove")
    assert not launcher.exists()


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere there is always a display")
def test_a_file_alone_asks_for_the_window(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    assert (call("face.ply")[0], call("no-such-command")[0]) == (1, 2)


@pytest.mark.slow
@pytest.mark.parametrize("name", REPORTS)
def test_json_keeps_its_keys_and_facts(name):
    report = REPORTS[name].make()
    for release in REPORTS[name].releases:
        released = recorded(release)["reports"][name]
        keys = json_keys(report)
        keys |= {f"{key.rpartition(' ')[0]} null" for key in keys}  # what was unknown may have got a value
        assert set(released["keys"]) - keys == set(), release
        for facts, released_facts in zip(facts_in(report), released["facts"], strict=True):
            for key, fact in released_facts.items():
                expected = pytest.approx(fact, rel=1e-4) if isinstance(fact, float) else fact
                assert facts[key] == expected, f"{key}, as of {release}"
