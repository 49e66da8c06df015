"""The words that label panels, in the window and in figures."""

import re

import numpy as np

from burnish.noise import NoiseFound
from burnish.repairs import REPAIRS, flag_of
from burnish.scan import Surface, TexelSurface
from burnish.settings import Settings
from burnish.words import counted, length

_CONTROLS = {
    "--fill-only": "Fill only",
    "--cut-plane": "Cutting plane",
    "--mask-range": "Colour range",
    "--field": "Values",
}
_WORDS = {
    "texel": "A texel is a pixel of a texture.",
    "chart": "A chart is a piece of the surface that lies in one piece in the texture.",
    "seam": "A seam is where two charts meet.",
    "MSSIM": "MSSIM says how alike the panel and the reference look; 1 is identical.",
    "dB": "The figure in dB is the PSNR: 6 more means half the error.",
}


def explained(text: str) -> str:
    """What the technical words in a text mean, for its tip."""
    return "\n".join(meaning for word, meaning in _WORDS.items() if word in text)


def input_title(noise: NoiseFound | None) -> str:
    return "Input" if noise is None or noise.is_negligible else "Noisy"


def alpha_caption(settings: Settings) -> str:
    alphas = {"α1": settings.alpha1, "α0": settings.alpha0}
    parts = [f"{name} = {alpha:.3g}" for name, alpha in alphas.items() if alpha is not None]
    return "   ".join([*parts, "fill only"] if settings.fill_only else parts)


def shape_caption(alphas: tuple[float, float] | None, method: str) -> str:
    if alphas is None:
        return "automatic"
    return f"α1 = {alphas[0]:.3g}" if method == "tv" else f"α1 = {alphas[0]:.3g}   α0 = {alphas[1]:.3g}"


def move_caption(distances: np.ndarray | None, unit: float | None) -> str:
    if distances is None:
        return ""
    moves = np.abs(distances)
    return f"moved up to {length(moves.max(), unit, 2)}" if moves.any() else "unchanged"


def without_flags(note: str) -> str:
    """A note, with the window's controls in place of the command line's flags."""
    controls = {flag_of(kind.name): kind.title for kind in REPAIRS if not kind.always} | _CONTROLS
    note = re.sub(r" \(--[\w-]+\)", "", note.replace("with --field", "under Values"))
    return re.sub(
        r"(?<!\S)--[a-z][\w-]*", lambda flag: f"“{controls[flag[0]]}”" if flag[0] in controls else flag[0], note
    )


def score_caption(scores: tuple[float, float] | None) -> str:
    return "" if scores is None else f"MSSIM {scores[0]:.4f}   {scores[1]:.1f} dB"


def triangles_left(surface: Surface) -> int:
    removed = surface.source.edit.removed
    return len(surface.faces) if removed is None else int((~surface.source.removed[surface.parents]).sum())


def mesh_caption(surface: Surface) -> str:
    return f"{counted(triangles_left(surface), 'triangle')} in {counted(surface.geometry.mesh.pieces[1], 'piece')}"


def size_caption(surface: Surface) -> str:
    if not isinstance(surface, TexelSurface):
        return counted(triangles_left(surface), "triangle")
    pages = surface.texels.pages
    return (
        f"{pages[0].shape[1]} × {pages[0].shape[0]} {surface.cells.noun}s"
        if len(pages) == 1
        else f"{len(pages)} textures"
    )
