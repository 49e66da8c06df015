"""A quick look at a part of the surface: the same model, solved on that part and a halo around it."""

import numpy as np

from burnish.mesh.adjacency import spread
from burnish.models import MODELS
from burnish.scan.surface import Surface
from burnish.settings import Settings
from burnish.solver.formulation import Noise, formulate
from burnish.solver.minimiser import Minimiser
from burnish.solver.units import centre_of, solver_alphas

HALO = 6  # steps
TOLERANCE = 2e-3
WORK = 600_000  # cell-iterations, which bounds the time whatever the size of the mesh
FEWEST_ITERATIONS = 12
LARGEST_PREVIEW = 30_000


def preview(
    surface: Surface, settings: Settings, missing: np.ndarray, triangles: np.ndarray, noise: Noise | None
) -> tuple[np.ndarray, np.ndarray] | None:
    """Approximate values for `triangles` and the holes that they meet, and which triangles those are.

    None if that part is too large to be quick, or the model does not work on triangles.
    """
    geometry = surface.geometry
    model = MODELS[settings.method]
    alphas = solver_alphas(surface, settings)
    if model.on_pixels or not alphas.all() or len(triangles) > LARGEST_PREVIEW:
        return None
    whole = geometry.mesh
    seeds = geometry.positions[triangles]
    cells, steps = spread(whole.neighbours, seeds[seeds >= 0].astype(np.int64), HALO)
    wanted = cells[steps == 0]
    # A hole's fill depends on its whole rim.
    while len(cells) <= LARGEST_PREVIEW and (missing[whole.triangles[cells]] & (steps > 0) & (steps <= 1)).any():
        wanted = cells[(steps == 0) | missing[whole.triangles[cells]]]
        cells, steps = spread(whole.neighbours, wanted.astype(np.int64), HALO)
    if not 0 < len(cells) <= LARGEST_PREVIEW:
        return None
    cells.sort()
    mesh = whole.part(cells)
    centre = centre_of(surface)
    data = (surface.required_values()[mesh.triangles].reshape(len(mesh), -1) - centre) / surface.value_range
    posed = formulate(model, mesh, mesh.areas, data, missing[mesh.triangles], settings.fill_only, noise)
    if posed.stranded.any() or posed.problem.fixed.all():
        return None
    minimiser = Minimiser(rough=True)
    most = max(FEWEST_ITERATIONS, WORK // len(mesh))
    minimiser.run(posed.problem, posed.operator, alphas, TOLERANCE, lambda iteration, _: iteration < most)
    inner = np.searchsorted(cells, wanted)
    values = posed.restore(minimiser.values()[inner]) * np.float64(surface.value_range) + centre
    return mesh.triangles[inner], values.reshape(-1, *surface.required_values().shape[1:])
