"""Unlit pictures of scans as `harm.py` reads them. Burnish has no part in them, so they show what others see."""

import importlib.util
import sys

import cv2
import numpy as np
from PIL import Image, ImageDraw

SIDE = 300  # pixels of one view
BACKDROP = 0.86


def load_tool(data, name):
    """One of the scores that lie beside the data."""
    specification = importlib.util.spec_from_file_location(name, data.parent / "tools" / f"{name}.py")
    sys.modules[name] = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(sys.modules[name])
    return sys.modules[name]


def normals_of(scan):
    """Each as long as its triangle's area."""
    return np.cross(scan.P[:, 1] - scan.P[:, 0], scan.P[:, 2] - scan.P[:, 0]) / 2


def view(harm, scan, centre, towards_eye, radius, up=(0, 1, 0), cut=np.inf, shaded=False):
    """From far away, of what lies within `radius` of the line of sight and less than `cut` in front of `centre`."""
    front = np.asarray(towards_eye, float) / np.linalg.norm(towards_eye)
    right = np.cross(up if abs(front @ up) < 0.95 else np.roll(up, 1), front)
    right /= np.linalg.norm(right)
    placed = (scan.P - centre) @ np.array([right, np.cross(right, front), front]).T
    corners = placed[..., :2] / radius * SIDE / 2 + SIDE / 2
    seen = (corners.max(axis=1) > 0).all(axis=1) & (corners.min(axis=1) < SIDE).all(axis=1)
    seen = np.flatnonzero(seen & (placed[..., 2].min(axis=1) < cut))
    numbers = np.full((SIDE, SIDE), -1, np.int32)
    sixteenths = np.rint(16 * (corners - 0.5)).clip(-1e6, 1e6).astype(np.int32)
    for face in seen[np.argsort(placed[seen, :, 2].mean(axis=1))].tolist():
        cv2.fillConvexPoly(numbers, sixteenths[face], face, shift=4)
    rows, columns = np.nonzero(numbers >= 0)
    faces = numbers[rows, columns]
    offsets = corners[faces] - np.column_stack([columns, rows])[:, None] - 0.5
    after, before = offsets[:, [1, 2, 0]], offsets[:, [2, 0, 1]]
    weights = after[..., 0] * before[..., 1] - after[..., 1] * before[..., 0]
    weights = np.maximum(weights * np.sign(weights.sum(axis=1, keepdims=True)), 1e-12)
    picture = np.full((SIDE, SIDE, 3), BACKDROP)
    picture[rows, columns] = harm.colour(scan, faces, weights / weights.sum(axis=1, keepdims=True))
    if shaded:
        normals = normals_of(scan)[faces]
        facing = np.abs(normals @ front) / np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
        picture[rows, columns] *= 0.5 + 0.5 * facing[:, None]
    return np.rint(255 * picture.clip(0, 1)).astype(np.uint8)


def sheet(rows, title):
    """Rows of views under a title."""
    picture = Image.fromarray(np.vstack([np.hstack(row) for row in rows]))
    ImageDraw.Draw(picture).text((4, 2), title, "yellow", font_size=14, stroke_width=2, stroke_fill="black")
    return picture
