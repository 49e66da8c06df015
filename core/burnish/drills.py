"""Calls that compile the kernels which a job reaches last, and none of those that it needs on the way there.

Another process makes them while the job itself is still compiling its first steps.
"""

import numpy as np

from burnish.mesh.intrinsic import IntrinsicMesh
from burnish.models import MODELS
from burnish.noise.spectrum import Spectrum
from burnish.noise.texel_pilot import texel_pilot
from burnish.solver.formulation import formulate
from burnish.solver.minimiser import Minimiser
from burnish.solver.stencils.grid import STENCILS, Domain
from burnish.solver.stencils.solve import denoise_swatch

_SWATCH = np.zeros((3, 16, 16), np.float32)
_INSIDE = np.ones(_SWATCH.shape[1:], bool)


def solve_triangles() -> None:
    corners, twins = np.array([[[0, 1, 2], [3, 2, 1]], [[3, -1, -1], [0, -1, -1]]], np.int32)
    areas = np.full(2, 0.5)
    mesh = IntrinsicMesh(np.arange(2, dtype=np.int32), corners, np.array([[2**0.5, 1, 1]] * 2), areas, twins, 1.0)
    posed = formulate(MODELS["tgv"], mesh, areas, np.eye(2, 3), np.zeros(2, bool))
    minimiser = Minimiser(rough=True)
    for alpha in (0.05, 0.1):
        minimiser.run(posed.problem, posed.operator, np.full(2, alpha), 1e-3, lambda *_: True)


def solve_texels() -> None:
    denoise_swatch(STENCILS["tgv"], Domain(_INSIDE, _INSIDE), _SWATCH, np.full(2, 0.05), 1e-3)


def filter_texels() -> None:
    noise = Spectrum.white(np.ones(len(_SWATCH)))
    texel_pilot(_SWATCH, _INSIDE, _INSIDE, noise, noise.gains(_SWATCH[0]), (0, 0))
