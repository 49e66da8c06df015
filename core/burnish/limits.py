"""How much Burnish takes on. Sizes are checked before anything is allocated for them."""

import ctypes
import os
import sys
import warnings
from contextlib import suppress

import psutil

from burnish.errors import LimitError, ShortOfMemoryError

MAX_TRIANGLES = 50_000_000
MAX_VERTICES = 3 * MAX_TRIANGLES
MAX_TEXELS = 32_768 * 16_384
OVERRULING = "BURNISH_IGNORE_MEMORY"
WORTH_RELEASING = 200_000  # triangles


def available_memory() -> int:
    """Bytes that this process can still get, under an address-space cap too."""
    memory = psutil.virtual_memory()
    # macOS counts little as free, but compresses or swaps out whatever is not wired.
    available = max(memory.available, memory.total - getattr(memory, "wired", memory.total))
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        available += psutil.swap_memory().free
    available = available if os.environ.get(OVERRULING) is None else 2**60
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        cap = process.rlimit(psutil.RLIMIT_AS)[0]
        if cap > 0:
            available = min(available, cap - process.memory_info().vms)
    return int(available)


def require_memory(size: float, purpose: str) -> None:
    if size > 50e6 and size > (available := available_memory()):
        raise ShortOfMemoryError(
            f"{purpose} needs about {size / 1e9:.1f} GB of memory and {available / 1e9:.1f} GB is free. "
            f"Close other programs, use a smaller mesh, or set {OVERRULING}=1 to try anyway."
        )


def release_memory(triangles: int) -> None:
    """Before a large allocation, make glibc hand back the freed memory that it keeps for each thread."""
    if triangles > WORTH_RELEASING and sys.platform == "linux" and hasattr(library := ctypes.CDLL(None), "malloc_trim"):
        library.malloc_trim(0)


def require_mesh_size(vertices: int, triangles: int) -> None:
    for count, limit, noun in ((vertices, MAX_VERTICES, "vertices"), (triangles, MAX_TRIANGLES, "triangles")):
        if count > limit:
            raise LimitError(
                f"{count:,} {noun} is past the limit of {limit:,}. If that count is right, split or "
                "decimate the mesh; if not, the file is damaged."
            )
    require_memory(60 * vertices + 60 * triangles, f"A mesh of {triangles:,} triangles")


def require_picture_size(width: int, height: int) -> None:
    if width * height > MAX_TEXELS:
        raise LimitError(
            f"A picture of {width:,} × {height:,} is past the limit of {MAX_TEXELS:,} pixels. Scale it down."
        )
    require_memory(8 * width * height, f"A picture of {width:,} × {height:,}")
