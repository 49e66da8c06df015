"""Everything that can be undone, as one immutable value, and its form in a project file."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

import numpy as np

from burnish.errors import FileError
from burnish.mesh import Plane
from burnish.models import MODELS
from burnish.project import Project, Recipe
from burnish.repairs import Denoise, FillShape, SmoothShape, brushes
from burnish.scan import Mask, Surface, TriangleMask, Values
from burnish.settings import METHODS
from burnish.solver import relative_alphas
from burnish_app.view.camera import Camera, vector
from burnish_app.view.lenses import MOST_LENSES, RADII, ZOOMS, Lens
from burnish_app.view.profile import Profile
from burnish_app.view.viewpoints import AXES

Alphas = tuple[float, float]  # relative α1 and α0
SHAPE_METHODS = ("tv", "tgv")


@dataclass(frozen=True, eq=False)
class State:
    surface: Surface
    recipe: Recipe  # each panel puts its own method and alphas into it
    reference: Values | None = None
    methods: tuple[str, ...] = ("tv", "tgv")  # of the two result panels
    alphas: Mapping[str, Alphas] = field(default_factory=dict)  # a method that is not here is automatic
    lenses: tuple[Lens, ...] = ()
    profile: Profile | None = None
    selected: TriangleMask | None = None  # the source's triangles that Delete would remove
    plane: Plane | None = None  # that Cut would follow, where the input lies
    shows_shape: bool = False  # in place of the colours
    left_shape: Alphas | None = None  # the right-hand panel's are in the recipe

    @property
    def shaping(self) -> bool:
        """Whether the panels compare shapes."""
        return SmoothShape.name in self.recipe.repairs and (self.shows_shape or self.surface.values is None)

    @property
    def panel_methods(self) -> tuple[str, ...]:
        if not self.shaping:
            return self.methods
        return SHAPE_METHODS if smoothing_of(self.recipe).shape_method == "tgv" else SHAPE_METHODS[::-1]

    def smoothing(self, method: str) -> SmoothShape:
        own = smoothing_of(self.recipe)
        alpha1, alpha0 = self.left_shape or (None, None)
        left = replace(own, shape_method=method, shape_alpha1=alpha1, shape_alpha0=alpha0)
        return own if method == own.shape_method else left

    @property
    def mask(self) -> Mask:
        return self.recipe.mask

    @property
    def fill_only(self) -> bool:
        return self.recipe.denoise.fill_only

    def changed(self, **changes: Any) -> "State":
        """`changes` may name selections, and settings of the fill and denoising, too."""
        painted = {name: changes.pop(name) for name in brushes() if name in changes}
        settings = {part.name: changes.pop(part.name) for part in fields(Denoise) if part.name in changes}
        recipe = changes.pop("recipe", self.recipe).with_painted(**painted).with_denoise(**settings)
        return replace(self, recipe=recipe, **changes)


def smoothing_of(recipe: Recipe) -> SmoothShape:
    repair = recipe.repairs[SmoothShape.name]
    assert isinstance(repair, SmoothShape)
    return repair


def unshaped(recipe: Recipe) -> Recipe:
    return recipe.without(SmoothShape.name).without(FillShape.name)


def alphas_of(recipe: Recipe) -> Alphas:
    alpha1, alpha0 = recipe.denoise.alpha1, recipe.denoise.alpha0
    assert alpha1 is not None
    return alpha1, alpha1 if alpha0 is None else alpha0


def shape_alphas(repair: SmoothShape) -> Alphas | None:
    if repair.shape_alpha1 is None:
        return None
    return repair.shape_alpha1, repair.shape_alpha1 if repair.shape_alpha0 is None else repair.shape_alpha0


def methods_for(surface: Surface) -> list[str]:
    return [m for m in METHODS if surface.raster is not None or surface.on_texels or not MODELS[m].on_pixels]


def fitting(methods: tuple[str, ...], surface: Surface) -> tuple[str, ...]:
    return tuple(method if method in methods_for(surface) else "tgv" for method in methods)


def describe_view(state: State, camera: Camera | None) -> dict[str, Any]:
    return {
        "panels": state.methods,
        "shape": {"shown": state.shows_shape, "left": state.left_shape},
        "lenses": [asdict(lens) for lens in state.lenses],
        "camera": camera and asdict(camera),
        "profile": state.profile and {"points": state.profile.points, "triangles": state.profile.cells},
    }


def restore(project: Project, usual: tuple[str, ...] | None = None) -> tuple[State, Camera | None]:
    """`usual` are the panels' methods for a file that names none."""
    surface, view = project.surface, project.view
    default = project.recipe.denoise.settings
    alphas = {}
    for settings in project.settings:
        if settings.complete:
            alpha1, alpha0 = map(float, relative_alphas(surface, settings))
            alphas[settings.method] = alpha1, alpha0
    try:
        own = ("tgv", "tv") if default.method == "tv" else ("tv", default.method)
        methods = tuple(view.get("panels") or (usual if usual and not default.complete else own))
        if len(methods) != 2 or not set(methods) <= set(METHODS):
            raise ValueError("unknown panels")
        if view.get("panels") and default.method not in methods:  # a command has saved it with another method since
            methods = methods[0], default.method
        lenses = tuple(_lens(entry, number) for number, entry in enumerate(view.get("lenses", [])[:MOST_LENSES]))
        camera = _camera(view["camera"]) if view.get("camera") else None
        profile = _profile(view["profile"], project) if view.get("profile") else None
        shape = view.get("shape", {})
        shows_shape, left = bool(shape.get("shown")), shape.get("left")
        left_shape = (abs(float(_finite(left[0]))), abs(float(_finite(left[1])))) if left else None
    except (KeyError, TypeError, ValueError, IndexError, AttributeError) as error:
        raise FileError(f"The project's view settings are damaged ({error}). Use a backup.") from error
    state = State(surface, project.recipe, project.reference, fitting(methods, surface), alphas, lenses, profile)
    return replace(state, shows_shape=shows_shape, left_shape=left_shape), camera


def _finite(numbers: Any) -> np.ndarray:
    array = np.array(numbers, float)
    if not np.isfinite(array).all():
        raise ValueError("a number is not finite")
    return array


def _lens(entry: dict[str, Any], number: int) -> Lens:
    dx, dy = map(float, _finite(entry["offset"]))
    zoom = np.clip(_finite(entry["zoom"]), *ZOOMS)
    radius = np.clip(_finite(entry["radius"]), *RADII)
    return Lens(
        vector(_finite(entry["point"])),
        float(zoom),
        float(radius),
        (dx, dy),
        int(entry.get("number", number)) % MOST_LENSES,
    )


def _camera(entry: dict[str, Any]) -> Camera:
    if not 0 < entry["radius"] < math.inf:
        raise ValueError("the camera's radius is not positive")
    focus, right, up = (vector(_finite(entry[key])) for key in ("focus", "right", "up"))
    vertical = None if entry.get("vertical") is None else vector(np.sign(_finite(entry["vertical"])))
    cut = None if entry.get("cut") is None else float(_finite(entry["cut"]))
    distance = max(float(_finite(entry.get("distance", 0))), 0.0)
    vertical = vertical if vertical in AXES.values() else None
    return Camera(focus, right, up, float(entry["radius"]), vertical, distance, cut, bool(entry.get("culls")))


def _profile(entry: dict[str, Any], project: Project) -> Profile:
    cells = np.asarray(entry["triangles"])
    if cells.ndim != 1 or len(cells) < 2 or cells.dtype.kind not in "iu":
        raise ValueError("the line is too short")
    may_add_cells = any(not (repair.recolours or repair.always) for repair in project.recipe.steps())
    if not (may_add_cells or project.surface.cells.holds(cells)):
        raise ValueError("the line leaves the surface")
    return Profile(_finite(entry["points"]).reshape(len(cells), 3), cells)
