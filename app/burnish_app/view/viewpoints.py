"""Which way is up, and the views that follow from that."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from burnish.mesh import area_vectors
from burnish.scan import Surface
from burnish_app.view.camera import Camera, Size, Vector, circle_around, vector

AXES = {sign + name: vector(np.eye(3)[k] * int(sign + "1")) for k, name in enumerate("xyz") for sign in "+-"}
ONE_SIDED = 0.25  # the mean normal's length, from which a scan is open and has a front
TILTED = 0.27  # its part along a second axis over the first: roofs and the ground give a facade more than hills a site
STANDING = 0.3  # of its width: a scan that faces up and is this tall is an object on its ground, not a site
EYE_DISTANCE = 1.6  # diagonals: a lens of about 55 mm, and never inside the surface


def is_flat(surface: Surface) -> bool:
    return bool(np.ptp(surface.points[:, 2]) == 0)


def _sample(surface: Surface) -> tuple[np.ndarray, np.ndarray]:
    faces = surface.faces
    if surface.source.edit.removed is not None:
        faces = faces[~surface.source.removed[surface.parents]]
    faces = faces[:: max(1, len(faces) // 12_000) | 1]
    return surface.points[faces], area_vectors(surface.points, faces)


def _main_axis(direction: np.ndarray) -> np.ndarray:
    return np.eye(3)[np.abs(direction).argmax()] * (np.sign(direction[np.abs(direction).argmax()]) or 1)


def _guess_vertical(surface: Surface, corners: np.ndarray, areas: np.ndarray, front: np.ndarray) -> np.ndarray:
    """Guess which way is up, since most formats do not say.

    A closed object stands on its flattest end, and often on the plane through zero.
    """
    usual = "+y" if surface.source.name.lower().endswith(".obj") else "+z"
    if np.linalg.norm(front) > ONE_SIDED:
        main = _main_axis(front)
        tilt = front * (main == 0)
        if np.abs(tilt).max() > TILTED * (front @ main) and vector(main) != AXES["+z"]:
            return _main_axis(tilt)
        return main if main[0] == 0 and vector(main) != AXES["+z"] else np.array(AXES["+y" if main[2] else usual])
    scores = {}
    total = np.linalg.norm(areas, axis=1).sum() + 1e-300
    for name in ("+y", "+z"):
        heights = corners.mean(axis=1) @ AXES[name]
        low = heights.min()
        height = np.ptp(heights)
        base = np.abs(areas[heights < low + 0.03 * height] @ AXES[name]).sum() / total
        scores[name] = min(base, 0.05) + (0.1 if abs(low) < 0.03 * height else 0) + (0.03 if name == usual else 0)
    return np.array(AXES[max(scores, key=scores.__getitem__)])


_first_views: WeakKeyDictionary[Surface, tuple[Camera, np.ndarray]] = WeakKeyDictionary()


def home_camera(surface: Surface, size: Size, vertical: Vector | None = None, distance: float = 0.0) -> Camera:
    """The whole surface, upright, from the side that shows most of it."""
    if surface not in _first_views:
        _first_views[surface] = _first_view(surface, None)
    camera, points = _first_view(surface, vertical) if vertical else _first_views[surface]
    return replace(camera, distance=distance).framing(points, size)


def _first_view(surface: Surface, vertical: Vector | None) -> tuple[Camera, np.ndarray]:
    """A camera that faces the right way, and the points that it has to frame."""
    camera = Camera((0.0, 0.0, 0.0), AXES["+x"], AXES["+y"], 1.0)
    corners, areas = _sample(surface)
    points = surface.points if surface.raster else np.asfortranarray(corners.reshape(-1, 3))
    if is_flat(surface):
        return camera, points
    front = areas.sum(axis=0) / (np.linalg.norm(areas, axis=1).sum() + 1e-300)
    source = surface.source
    given = vertical or (AXES.get(source.up) if source.edit.placement is None else vector(source.up_direction))
    up = np.array(given) if given else _guess_vertical(surface, corners, areas, front)
    is_open = np.linalg.norm(front) > ONE_SIDED
    shown = np.abs(areas).sum(axis=0)
    usual = np.array(side_views(vector(up))["front"][0])
    eye = (
        _main_axis(front)
        if is_open
        else _main_axis((shown + 1e-300) * (up == 0) * (1 + 0.15 * np.abs(usual)) * (1 - 2 * (usual < 0)))
    )
    extents = np.ptp(points, axis=0)
    if not is_open and extents @ np.abs(up) < 0.15 * extents.max():
        eye = up
    elif eye @ up > 0 and extents @ np.abs(up) > STANDING * extents.max():
        eye = usual
    camera = replace(camera.facing(eye, -usual if eye @ up else up), vertical=vector(up))
    if extents.min() > 0.15 * extents.max() and not eye @ up:  # a solid object reads better from a little above
        camera = camera.orbited(-0.04, 0.09, (1, 1), camera.focus)
    return camera, points if source.edit.placement is None else _swept(points, up)


def _swept(points: np.ndarray, up: np.ndarray) -> np.ndarray:
    """The rims of the cylinder that points fill as they turn. An object that was stood up is framed by these."""
    heights = points @ up
    feet = points - heights[:, None] * up
    middle = (feet.min(axis=0) + feet.max(axis=0)) / 2
    ring = middle + np.linalg.norm(feet - middle, axis=1).max() * circle_around(up)
    return np.vstack([ring + heights.min() * up, ring + heights.max() * up])


def first_light(camera: Camera) -> Vector:
    """The direction to a light above the left shoulder."""
    return vector([-0.4, -0.5, -0.77] @ camera.axes)


def side_views(vertical: Vector) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """The direction to the eye, and the one that is up on the screen. As in Blender for z, and in glTF for y."""
    up = np.array(vertical)
    right = np.array(AXES["+y" if up[0] else "+x"])
    front = np.cross(right, up)
    views = {"front": (front, up), "right": (right, up), "top": (up, -front)}
    return views | {"back": (-front, up), "left": (-right, up), "bottom": (-up, front)}


def diagonal(surface: Surface) -> float:
    return float(np.linalg.norm(np.ptp(surface.points, axis=0))) or 1.0


def depth_range(surface: Surface, camera: Camera) -> tuple[float, float]:
    depths = (surface.points[:: len(surface.points) // 50_000 + 1] - camera.focus) @ camera.axes[2]
    return float(depths.min()), float(depths.max())
