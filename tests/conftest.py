import json
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from atlases import noisy
from burnish.formats.reading import isolation
from burnish_app.cli import program
from textured import CUT, UNCUT

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Windows in two processes would take each other's focus."""
    for item in items:
        if item.path.parent.name == "window":
            item.add_marker(pytest.mark.xdist_group("window"))


@pytest.fixture(scope="session")
def data():
    """Other people's scans and format samples, which are not part of the project."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the folder of real scans, ../shared/data, is absent")
    return folder


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs `burnish` in an empty folder, and returns what it says."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        outcome = CliRunner().invoke(program, shlex.split(line), catch_exceptions=False)
        assert outcome.exit_code == status, outcome.output
        return json.loads(outcome.stdout) if "--json" in line else outcome.output

    return run


@pytest.fixture
def fault(command, tmp_path):
    """Copies a folder of `tests/faults` to where `command` runs."""
    return lambda name: shutil.copytree(Path(__file__).parent / "faults" / name, tmp_path, dirs_exist_ok=True)


@pytest.fixture
def cut_scan(command, tmp_path):
    """Writes a noisy `scan.obj`, with its texture `scan.png`, to where `command` runs."""
    CUT.write(tmp_path, CUT.atlas(noisy(UNCUT)))


@pytest.fixture
def small_jar(monkeypatch):
    """The sample keeps its mesh and its faults, on a sixth of the texels."""
    monkeypatch.setattr("burnish.samples.jar.CELL", 4)


@pytest.fixture
def in_this_process(monkeypatch):
    """Sound files are read without the reader's own process, which takes a second to start and has its own tests."""
    monkeypatch.setattr(isolation, "inside", lambda: True)
