"""The paper's planar cases, rebuilt from its descriptions, and elements of TGV's kernel."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from burnish.samples.sample import Sample, named, noisy_sample
from burnish.scan.image import raster_surface
from burnish.scan.surface import Surface

_TEXT = "Total generalized variation fills each gap with a ramp, where total variation leaves steps. "


def gradient_square(seed: int) -> Sample:
    """The paper's case 1: a gradient with an inverted square in it."""
    pixels = np.add.outer(np.arange(128), np.arange(128)) / 254
    pixels[32:96, 32:96] = 1 - pixels[32:96, 32:96]
    return noisy_sample(raster_surface(pixels), "square", seed)


def shaded_ball(seed: int) -> Sample:
    """Case 2: a lit ball with a belt and a button, on an unstructured disc."""
    from scipy.spatial import Delaunay

    count = 12_000
    radius, angle = np.sqrt((np.arange(count) + 0.5) / count), np.arange(count) * np.pi * (3 - 5**0.5)
    rim = np.linspace(0, 2 * np.pi, 380, endpoint=False)
    points = np.concatenate([0.99 * radius * np.exp(1j * angle), np.exp(1j * rim)]).view(float).reshape(-1, 2)
    faces = Delaunay(points).simplices
    x, y = points[faces].mean(axis=1).T
    r = np.hypot(x, y) / 0.8
    light = np.clip(-0.4 * x / 0.8 + 0.5 * y / 0.8 + 0.77 * np.sqrt(np.clip(1 - r * r, 0, 1)), 0, 1)
    grey = np.where(y > 0, 0.1 + 0.5 * light, 0.35 + 0.62 * light)
    grey[(np.abs(y) < 0.06) | (r < 0.3)] = 0.0
    grey = np.select([r < 0.2, r > 1], [1 - 2 * r * r, 0.7 + 0.15 * (x - y)], grey)
    return noisy_sample(Surface(points, faces, grey), "ball", seed)


def text_mask(height: int, width: int) -> np.ndarray:
    """Lines of text, as a mask on an image's triangles."""
    size = max(10, height // 20)
    page = Image.new("L", (width, height))
    font = ImageFont.load_default(size)
    draw = ImageDraw.Draw(page)
    for line, top in enumerate(range(size // 2, height - size, 2 * size)):
        draw.text((size // 3, top), (_TEXT * 3)[line * 37 % len(_TEXT) :], fill=255, font=font)
    return np.repeat(np.asarray(page).ravel() > 40, 2)


def overprinted(clean: Surface, name: str, seed: int) -> Sample:
    """The paper's case 4 for any image: noise, and white text where the data is lost."""
    assert clean.raster is not None
    noisy, reference, _ = noisy_sample(clean, name, seed)
    mask = text_mask(clean.raster.height, clean.raster.width)
    values = noisy.required_values().copy()
    values[mask] = 1.0
    return Sample(noisy.with_values(values), reference, mask)


def fruit_under_text(seed: int) -> Sample:
    y, x = np.mgrid[:256, :256] / 256
    pixels = np.dstack([0.25 + 0.3 * y, 0.3 + 0.15 * y, 0.5 - 0.25 * y + 0.1 * x])
    fruit = [
        (0.68, 0.36, 0.26, [0.45, 0.8, 0.2]),
        (0.3, 0.45, 0.25, [0.98, 0.7, 0.15]),
        (0.58, 0.7, 0.24, [0.92, 0.16, 0.12]),
        (0.2, 0.8, 0.13, [0.6, 0.3, 0.7]),
    ]
    for centre_x, centre_y, radius, colour in fruit:
        u, v = (x - centre_x) / radius, (y - centre_y) / radius
        light = np.clip(-0.4 * u - 0.5 * v + 0.77 * np.sqrt(np.clip(1 - u * u - v * v, 0, 1)), 0, 1)[..., None]
        shaded = (0.3 + 0.65 * light) * np.array(colour) + 0.35 * light**30 * (1 - np.array(colour))
        pixels = np.where((u * u + v * v < 1)[..., None], shaded, pixels)
    return overprinted(raster_surface(pixels), "text", seed)


def kernel_element(irregular: bool) -> Sample:
    """A linear function sampled at the circumcentres, which `tgv` leaves as it is."""
    grid = raster_surface(np.zeros((12, 12)))
    points = grid.points[:, :2].copy()
    if irregular:
        points += np.random.default_rng(3).uniform(-0.25, 0.25, points.shape) * (points % 12 > 0)
    corners = points[grid.faces]
    sides = corners[:, 1:] - corners[:, :1]
    centres = corners[:, 0] + np.linalg.solve(sides, (sides**2).sum(axis=2, keepdims=True) / 2)[..., 0]
    values = centres @ [3 / 48, 1 / 48]
    name = "kernel-irregular" if irregular else "kernel-regular"
    return Sample(named(Surface(points, grid.faces, values), name), values)
