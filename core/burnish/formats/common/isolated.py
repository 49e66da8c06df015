"""Run a reader in a process of its own. Some native libraries crash, hang or exit on a damaged file."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import closing, suppress
from importlib import import_module
from pathlib import Path

import psutil

from burnish import errors
from burnish.compiled import POLL_SECONDS
from burnish.formats.common.archive import Archive, pack
from burnish.formats.common.files import Companions
from burnish.formats.common.stored_source import describe_source, rebuild_source
from burnish.limits import available_memory
from burnish.mesh.source import Source
from burnish.progress import checkpoint

_MARK = "BURNISH_ISOLATED_READER"
PATIENCE = (60, 2e-6)  # seconds, and seconds for each byte of the file


def inside() -> bool:
    return _MARK in os.environ


def read(module: str, path: Path, companions: Companions) -> Source:
    """`module.read(path, companions)`, in the other process."""
    # XDMF keeps its bulk in other files, so its size says nothing.
    seconds = PATIENCE[0] * (10 if module.endswith("xdmf") else 1) + PATIENCE[1] * path.stat().st_size
    with tempfile.TemporaryDirectory(prefix="burnish-") as folder:
        answer = Path(folder, "answer")
        request = json.dumps([module, str(path), str(answer), {k: str(v) for k, v in companions.located.items()}])
        command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
        environment = os.environ | {_MARK: "1", "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        if _run(command, request.encode(), environment, seconds) != 0:
            raise errors.FileError(
                "The reader stopped on this file: it is damaged, or too large for the memory. Copy or export it again."
            )
        with closing(Archive(answer)) as archive:
            document = archive.document()
    if "error" in document:
        raise getattr(errors, document["error"])(document["message"])
    companions.files[:] = document["files"]
    return rebuild_source(document["source"])


def _run(command: list[str], request: bytes, environment: dict[str, str], seconds: float) -> int:
    """The exit status. The process does not outlive a cancellation."""
    deadline, silent = time.monotonic() + seconds, subprocess.DEVNULL
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=silent, stderr=silent, env=environment) as process:
        try:
            unsent: bytes | None = request
            while time.monotonic() < deadline:
                with suppress(subprocess.TimeoutExpired):
                    process.communicate(unsent, POLL_SECONDS)
                    return process.returncode
                unsent = None
                checkpoint()
        finally:
            process.kill()
    raise errors.FileError("Reading never ended: the file is damaged. Copy or export it again.")


def serve() -> None:
    module, name, answer, located = json.load(sys.stdin)
    reader = import_module(module)
    companions = Companions(Path(name), located)
    if hasattr(psutil, "RLIMIT_AS"):  # a count that lies then fails at once, and does not fill the memory
        process = psutil.Process()
        cap = process.memory_info().vms + available_memory()
        process.rlimit(psutil.RLIMIT_AS, (cap, process.rlimit(psutil.RLIMIT_AS)[1]))
    try:
        document = {"source": describe_source(reader.read(Path(name), companions)), "files": companions.files}
    except errors.BurnishError as error:
        document = {"error": type(error).__name__, "message": str(error)}
    except MemoryError:
        message = "The file declares more than fits in the memory: it is too large, or its counts are wrong."
        document = {"error": "LimitError", "message": message}
    except (Exception, SystemExit) as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        document = {"error": "FileError", "message": f"The file is truncated or damaged ({cause}). Export it again."}
    Path(answer).write_bytes(pack(document, compress=False))
