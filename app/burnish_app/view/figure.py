"""The side-by-side comparison as one picture, for print."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from burnish.errors import FileError
from burnish.toolkit import (
    Mask,
    Outcome,
    Surface,
    Values,
    checkpoint,
    naming,
    own_values,
    scores,
    write_atomically,
)
from burnish_app.view.camera import Camera, Size, home_camera
from burnish_app.view.captions import INPUT_TITLE, TITLES, alpha_caption, score_caption
from burnish_app.view.lenses import RING_COLOURS, Lens, where_they_differ
from burnish_app.view.painting import Look, Painter, Shown, smooth_values
from burnish_app.view.palette import Scale, colour_table
from burnish_app.view.shading import shade
from burnish_app.view.sight import Sight

PANEL_WIDTH = 1200
WINDOW_ASPECT = 1.9  # of a panel in the window, for lenses that were placed there
OVERSAMPLING = 2
INK = "#202124"


@dataclass(frozen=True, eq=False)
class Panel:
    shown: Shown
    look: Look
    title: str
    caption: str = ""


@dataclass(frozen=True)
class Framing:
    camera: Camera
    aspect: float  # a panel's height over its width
    lenses: tuple[Lens, ...] = ()


def captioned(surface: Surface, result: Outcome | None, look: Look, mask: Mask, reference: Values | None) -> Panel:
    """A result's panel, or the input's."""
    values = own_values(surface) if result is None else result.values
    caption = score_caption(None if reference is None else scores(surface, values, reference))
    if result is None:
        return Panel(Shown(values, reference, mask), look, INPUT_TITLE, caption)
    shown = Shown(values, reference, None, smooth_values(surface, result) if look.smooth else None, is_result=True)
    return Panel(shown, look, TITLES[result.settings.method], f"{alpha_caption(result.settings)}\n{caption}")


def automatic_framing(
    surface: Surface,
    first: Values,
    second: Values,
    count: int = 3,
    zoom: float = 4.0,
    camera: Camera | None = None,
) -> Framing:
    """The whole surface under a row of lenses, as in the paper, on the places where two results differ most."""
    square = (600.0, 600.0)
    camera, radius = camera or home_camera(surface, square), min(0.2, 0.48 / max(count, 1))
    sight = Sight.of(surface, camera, square)
    points = where_they_differ(sight, first, second, count, zoom, radius)
    if not points:
        return Framing(camera, 1.0)
    size = (square[0], square[1] * (1.02 + 2 * radius))
    camera = camera.panned(0, (size[1] - square[1]) / 2, size)
    centres = [np.array([(k + 0.5) / len(points), radius + 0.01]) * size[0] for k in range(len(points))]
    lenses = [Lens(p, zoom, radius).moved_to(centre, camera, size) for p, centre in zip(points, centres, strict=True)]
    return Framing(camera, size[1] / size[0], tuple(lenses))


def trimmed(surface: Surface, framing: Framing) -> Framing:
    """Without the empty space above and below that a tall window leaves."""
    camera, size = framing.camera, (1000.0, 1000.0 * framing.aspect)
    rows, centres = (
        camera.project(surface.points, size)[:, 1],
        [lens.centre(camera, size) for lens in framing.lenses],
    )
    reaches = [
        c[1] + side * lens.radius * min(size)
        for lens, c in zip(framing.lenses, centres, strict=True)
        for side in (-1, 1)
    ]
    top, bottom = max(min([rows.min(), *reaches]) - 20, 0), min(max([rows.max(), *reaches]) + 20, size[1])
    if framing.aspect <= 1 or bottom <= top:
        return framing
    cut = (size[0], max(bottom - top, size[0]))
    shift = np.array([0, (cut[1] - top - bottom) / 2])
    camera = camera.panned(0, (size[1] - top - bottom) / 2, size)
    lenses = [lens.moved_to(centre + shift, camera, cut) for lens, centre in zip(framing.lenses, centres, strict=True)]
    return Framing(camera, cut[1] / cut[0], tuple(lenses))


def draw_figure(
    surface: Surface,
    panels: Sequence[Panel],
    framing: Framing,
    width: int = PANEL_WIDTH,
    edges: bool = False,
) -> Image.Image:
    size = (width, max(1, round(width * framing.aspect)))
    sight = Sight.of(surface, framing.camera, (size[0] * OVERSAMPLING, size[1] * OVERSAMPLING))
    close_ups = [lens.sight(sight) for lens in framing.lenses]
    unit, scale, painter = width / 100, panels[-1].look.scale(surface), Painter(surface)
    gap, footer = round(2 * unit), round((18 + 11 * bool(scale.title)) * unit)
    figure = Image.new("RGB", (len(panels) * (width + gap) + gap, size[1] + gap + footer), "white")
    draw = ImageDraw.Draw(figure)
    for number, panel in enumerate(panels):
        checkpoint()
        paint = painter.paint(panel.shown, panel.look)
        picture = _on_white(shade(sight, paint, edges))
        _draw_lenses(picture, sight, framing.lenses, [shade(seen, paint, edges) for seen in close_ups])
        left, top = gap + number * (width + gap), gap + size[1]
        figure.paste(picture.reduce(OVERSAMPLING), (left, gap))
        draw.text((left + width / 2, top + 2 * unit), panel.title, INK, _font(4.6 * unit), "ma")
        draw.text((left + width / 2, top + 8.5 * unit), panel.caption, INK, _font(3 * unit), "ma", unit, "center")
    if scale.title:
        _draw_scale_bar(figure, scale, figure.height - round(10 * unit), unit)
    return figure


def save_figure(path: Path, figure: Image.Image) -> None:
    require_png(path)
    stream = io.BytesIO()
    figure.save(stream, "PNG", dpi=(300, 300))
    with naming(path):
        write_atomically({path: [stream.getbuffer()]})


def require_png(path: Path) -> None:
    if path.suffix.lower() != ".png":
        raise FileError(f"{path.name}: A figure is a PNG file. End its name in .png.")


@cache
def _font(size: float) -> ImageFont.FreeTypeFont:
    import matplotlib  # it ships a font with Greek letters

    return ImageFont.truetype(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"), max(1, round(size)))


def _on_white(pixels: np.ndarray) -> Image.Image:
    layer = Image.fromarray(pixels)
    return Image.alpha_composite(Image.new("RGBA", layer.size, "white"), layer).convert("RGB")


def _draw_lenses(picture: Image.Image, sight: Sight, lenses: Sequence[Lens], close_ups: Sequence[np.ndarray]) -> None:
    draw, line = ImageDraw.Draw(picture), max(1, round(min(sight.size) / 220))
    size: Size = sight.size
    for lens, colour in zip(lenses, RING_COLOURS, strict=False):
        spot, centre = lens.spot(sight.camera, size), lens.centre(sight.camera, size)
        reach, length = lens.radius * min(size) / lens.zoom, max(float(np.linalg.norm(centre - spot)), 1e-9)
        draw.circle(tuple(spot), reach, outline=colour, width=line)
        draw.line([*(spot + (centre - spot) * min(reach / length, 1)), *centre], colour, line)
    for lens, colour, pixels in zip(lenses, RING_COLOURS, close_ups, strict=False):
        centre, radius = lens.centre(sight.camera, size), len(pixels) / 2
        hidden = sight.hides(lens.point)
        window = Image.new("L", pixels.shape[:2])
        ImageDraw.Draw(window).circle((radius, radius), radius - 1, fill=255)
        view = Image.new("RGB", window.size, "#e4e4e7") if hidden else _on_white(pixels)
        picture.paste(view, (round(centre[0] - radius), round(centre[1] - radius)), window)
        draw.circle(tuple(centre), radius, outline=colour, width=round(1.5 * line))
        if hidden:
            draw.text(tuple(centre), "hidden", INK, _font(radius / 4), "mm")


def _draw_scale_bar(figure: Image.Image, scale: Scale, top: int, unit: float) -> None:
    width, height = round(60 * unit), max(1, round(2.5 * unit))
    left, draw, font = (figure.width - width) // 2, ImageDraw.Draw(figure), _font(3 * unit)
    figure.paste(Image.fromarray(colour_table(scale.colour_map)[None]).resize((width, height)), (left, top))
    draw.rectangle((left, top, left + width, top + height), outline=INK)
    title = " ".join(scale.title.split())[:40]
    for share, text in ((0, f"{scale.low:.4g}"), (0.5, title), (1, f"{scale.high:.4g}")):
        draw.text((left + share * width, top + height + unit), text, INK, font, "ma")
