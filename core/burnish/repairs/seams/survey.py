"""The seams at which a step may come from exposure, their steps, and those inside charts to compare with."""

from typing import NamedTuple

import numpy as np

from burnish.repairs.seams.steps import Steps, measure_steps
from burnish.scan.texel_surface import TexelSurface
from burnish.scan.unseen import find_flat

CREASE_ANGLE = np.radians(50)  # sides that meet more sharply differ in their light, and often in their paint
CONTROL_EDGES = 20_000
# Which page of a scan a chart lies on is chance, so its steps are no larger between pages than within them.
PAGE_STEPS = 3.0  # times as large, at most
MANY_PAGES = 6  # as where each photograph is a page, which has no seams within it
FEW_SEAMS = 0.05  # of all


class SeamSurvey(NamedTuple):
    usable: np.ndarray  # the triangles that show a photograph
    seams: np.ndarray  # half-edges
    across: Steps
    inside: Steps  # across edges inside charts


def survey_seams(surface: TexelSurface) -> SeamSurvey:
    """Creases, and borders between materials or parts, are left out: their steps are the object's own."""
    charts = surface.atlas.charts
    usable = (charts.numbers >= 0) & ~surface.source.unmeasured & ~find_flat(surface)
    twins = charts.twins.ravel()
    halves = np.flatnonzero((twins > np.arange(len(twins))) & usable.repeat(3) & usable[twins // 3])
    is_seam = charts.seams.ravel()[halves] >= 0
    seams = _smooth(surface, halves[is_seam])
    looks = _looks(surface)
    seams = seams[looks[seams // 3] == looks[twins[seams] // 3]]
    across = measure_steps(surface, seams)
    pieces = _pieces(surface)
    if not _are_pages(pieces[across.triangles], across):
        seams = seams[pieces[seams // 3] == pieces[twins[seams] // 3]]
        across = measure_steps(surface, seams)
    inner = halves[~is_seam]
    control = _smooth(surface, inner[:: len(inner) // CONTROL_EDGES + 1])
    return SeamSurvey(usable, seams, across, measure_steps(surface, control))


def _smooth(surface: TexelSurface, halves: np.ndarray) -> np.ndarray:
    """Those that lie on no crease, however their triangles are wound."""
    vertices = surface.faces.ravel()
    start, end = (surface.points[surface.faces[halves // 3, (halves + step) % 3]] for step in (1, 2))
    own = np.cross(end - start, surface.points[vertices[halves]] - start)
    other = np.cross(surface.points[vertices[surface.atlas.charts.twins.ravel()[halves]]] - start, end - start)
    lengths = np.linalg.norm(own, axis=1) * np.linalg.norm(other, axis=1)
    return halves[(own * other).sum(axis=1) >= np.cos(CREASE_ANGLE) * lengths]


def _looks(surface: TexelSurface) -> np.ndarray:
    """For each triangle a number, which is the same where the materials differ in nothing but their pictures."""
    source = surface.source
    looks = [(own.tint, own.opacity, own.alpha_mode, own.unlit, sorted(own.maps)) for own in source.materials]
    return np.array([looks.index(look) for look in looks])[source.material_numbers]


def _pieces(surface: TexelSurface) -> np.ndarray:
    """For each triangle a number, which is the same within one material of one part."""
    source = surface.source
    assert source.material_numbers is not None
    parts = 0 if source.part_numbers is None else source.part_numbers.astype(np.int64)
    return source.material_numbers + parts * len(source.materials)


def _are_pages(sides: np.ndarray, steps: Steps) -> bool:
    """Whether the pieces at the `sides` of these steps are one surface, which a program has merely split up."""
    within = sides[:, 0] == sides[:, 1]
    if within.all():
        return True
    if within.mean() < FEW_SEAMS:
        return len(np.unique(sides)) >= MANY_PAGES
    return steps.only(~within).usual() <= PAGE_STEPS * steps.only(within).usual()
