"""The words that label panels, in the window and in figures."""

from burnish.settings import Settings
from burnish.toolkit import NoiseFound, Surface, TexelSurface

TITLES = {"tv": "TV", "tgv": "TGV", "lap-tgv": "Laplacian TGV", "grid-tgv": "Grid TGV", "adaptive": "Adaptive"}


def input_title(noise: NoiseFound | None) -> str:
    return "Input" if noise is None or noise.is_negligible else "Noisy"


def alpha_caption(settings: Settings) -> str:
    alphas = (("α1", settings.alpha1), ("α0", settings.alpha0))
    return "   ".join([f"{name} = {a:.3g}" for name, a in alphas if a is not None] + ["fill only"] * settings.fill_only)


def without_flags(note: str) -> str:
    """A note from loading, with the window's controls in place of the command line's."""
    return note.replace("with --field", "under Values").replace(" (--faces)", "")


def score_caption(scores: tuple[float, float] | None) -> str:
    return "" if scores is None else f"MSSIM {scores[0]:.4f}   {scores[1]:.1f} dB"


def cell_name(surface: Surface) -> str:
    return "triangle" if not isinstance(surface, TexelSurface) else "pixel" if surface.raster else "texel"


def size_caption(surface: Surface) -> str:
    if not isinstance(surface, TexelSurface):
        return f"{len(surface.faces):,} triangles"
    pages = surface.texels.pages
    return (
        f"{pages[0].shape[1]} × {pages[0].shape[0]} {cell_name(surface)}s"
        if len(pages) == 1
        else f"{len(pages)} textures"
    )
