"""Everything that can be undone, as one immutable value, and its form in a project file."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from burnish.errors import FileError
from burnish.formats.project.document import Project
from burnish.mesh.surface import Surface
from burnish.models import MODELS
from burnish.settings import METHODS, Settings
from burnish.solver.units import relative_alphas
from burnish_app.view.camera import Camera, vector
from burnish_app.view.lenses import MOST_LENSES, RADII, ZOOMS, Lens
from burnish_app.view.profile import Profile

Alphas = tuple[float, float]  # relative α1 and α0


@dataclass(frozen=True, eq=False)
class State:
    surface: Surface
    mask: np.ndarray
    reference: np.ndarray | None = None
    methods: tuple[str, ...] = ("tv", "tgv")  # of the two result panels
    alphas: Mapping[str, Alphas] = field(default_factory=dict)  # a method that is not here is automatic
    fill_only: bool = False
    tolerance: float = Settings.tolerance
    lenses: tuple[Lens, ...] = ()
    profile: Profile | None = None


def methods_for(surface: Surface) -> list[str]:
    return [m for m in METHODS if surface.raster is not None or not MODELS[m].on_pixels]


def describe_view(state: State, camera: Camera | None) -> dict[str, Any]:
    return {
        "panels": state.methods,
        "lenses": [asdict(lens) for lens in state.lenses],
        "camera": camera and asdict(camera),
        "profile": state.profile and vars(state.profile),
    }


def restore(project: Project) -> tuple[State, Camera | None]:
    surface, view, default = project.surface, project.view, project.settings_for(None)
    alphas = {}
    for settings in project.settings:
        if settings.complete:
            alpha1, alpha0 = map(float, relative_alphas(surface, settings))
            alphas[settings.method] = alpha1, alpha0
    try:
        methods = tuple(view.get("panels") or ("tv", "tgv" if default.method == "tv" else default.method))
        if len(methods) != 2 or not set(methods) <= set(methods_for(surface)):
            raise ValueError("unknown panels")
        lenses = tuple(_lens(entry) for entry in view.get("lenses", [])[:MOST_LENSES])
        camera = _camera(view["camera"]) if view.get("camera") else None
        profile = _profile(view["profile"], len(surface.faces)) if view.get("profile") else None
    except (KeyError, TypeError, ValueError, IndexError, AttributeError) as error:
        raise FileError(f"The project's view settings are damaged ({error}). Use a backup.") from error
    state = State(
        surface,
        project.mask,
        project.reference,
        methods,
        alphas,
        default.fill_only,
        default.tolerance,
        lenses,
        profile,
    )
    return state, camera


def _finite(numbers: Any) -> np.ndarray:
    array = np.array(numbers, float)
    if not np.isfinite(array).all():
        raise ValueError("a number is not finite")
    return array


def _lens(entry: dict[str, Any]) -> Lens:
    dx, dy = map(float, _finite(entry["offset"]))
    zoom, radius = np.clip(_finite(entry["zoom"]), *ZOOMS), np.clip(_finite(entry["radius"]), *RADII)
    return Lens(vector(_finite(entry["point"])), float(zoom), float(radius), (dx, dy))


def _camera(entry: dict[str, Any]) -> Camera:
    if not 0 < entry["radius"] < math.inf:
        raise ValueError("the camera's radius is not positive")
    focus, right, up = (vector(_finite(entry[key])) for key in ("focus", "right", "up"))
    return Camera(focus, right, up, float(entry["radius"]))


def _profile(entry: dict[str, Any], count: int) -> Profile:
    triangles = np.arange(count)[entry["triangles"]]
    if triangles.ndim != 1 or len(triangles) < 2:
        raise ValueError("the line is too short")
    return Profile(_finite(entry["points"]).reshape(len(triangles), 3), triangles)
