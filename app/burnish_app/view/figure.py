"""The side-by-side comparison as one picture, for print."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from burnish.errors import FileError
from burnish.formats import naming, write_atomically
from burnish.progress import checkpoint
from burnish.project import Outcome
from burnish.quality import scores_of
from burnish.repairs import SmoothShape
from burnish.scan import Surface, Values
from burnish.settings import TITLES
from burnish_app.view.camera import Camera, Size
from burnish_app.view.captions import alpha_caption, move_caption, score_caption, shape_caption
from burnish_app.view.lenses import Lens, where_they_differ
from burnish_app.view.paint import REMOVED, Look, Painter, Shown
from burnish_app.view.palette import Scale, colour_table
from burnish_app.view.profile import CURVE_COLOURS, Profile, along, known_runs, plot_limits
from burnish_app.view.relief import Relief, distance_scale, heights_along
from burnish_app.view.see_through import shell_of
from burnish_app.view.shader import shade, veil
from burnish_app.view.sight import Sight
from burnish_app.view.viewpoints import first_light, home_camera

PANEL_WIDTH = 1200
WINDOW_ASPECT = 1.9  # of a panel in the window, for lenses that were placed there
OVERSAMPLING = 2
INK = "#202124"


@dataclass(frozen=True, eq=False)
class Panel:
    shown: Shown | Relief
    look: Look
    title: str
    caption: str = ""


@dataclass(frozen=True)
class Framing:
    camera: Camera
    aspect: float  # a panel's height over its width
    lenses: tuple[Lens, ...] = ()
    profile: Profile | None = None


def panels_of(outcomes: Sequence[Outcome], look: Look, reference: Values | None, input_title: str) -> list[Panel]:
    """The input's, and one for each outcome."""
    surface = outcomes[0].before

    def scored(values: Values) -> str:
        return score_caption(None if reference is None else scores_of(surface, values, reference))

    own = surface.cells.values
    panels = [Panel(Shown(own, reference, outcomes[0].missing), look, input_title, scored(own))]
    for outcome in outcomes:
        values = outcome.surface.cells.values
        settings = outcome.denoise.settings
        shown = Shown(values, reference, None, outcome.surface.origin.vertex_values, is_result=True)
        panels.append(Panel(shown, look, TITLES[settings.method], f"{alpha_caption(settings)}\n{scored(values)}"))
    return panels


def shape_panels_of(surface: Surface, outcomes: Sequence[Outcome], look: Look) -> list[Panel]:
    """`surface` is the mesh before its shape was changed."""
    panels = [Panel(Relief.of_input(surface), look, "Input")]
    for outcome in outcomes:
        relief = Relief.of_result(surface, outcome.before)
        used = outcome.project.recipe.repairs[SmoothShape.name]
        assert isinstance(used, SmoothShape)
        alphas = shape_caption((used.shape_alpha1 or 0.0, used.shape_alpha0 or 0.0), used.shape_method)
        moves = move_caption(relief.distances, surface.source.unit)
        panels.append(Panel(relief, look, TITLES[used.shape_method], f"{alphas}\n{moves}"))
    return panels


def automatic_framing(
    surface: Surface,
    first: Shown | Relief,
    second: Shown | Relief,
    count: int = 3,
    zoom: float = 4.0,
    camera: Camera | None = None,
) -> Framing:
    """The whole surface under a row of lenses, as in the paper, on the places where two results differ most."""
    square = (600.0, 600.0)
    camera = camera or home_camera(surface, square)
    radius = min(0.2, 0.48 / max(count, 1))
    sight = Sight.of(surface, camera, square)
    first_seen, second_seen = (
        shown.normals[sight.triangles] if isinstance(shown, Relief) else surface.cells.read(shown.values, sight.cells)
        for shown in (first, second)
    )
    points = where_they_differ(sight, first_seen - second_seen, count, zoom, radius)
    if not points:
        return Framing(camera, 1.0)
    size = (square[0], square[1] * (1.02 + 2 * radius))
    camera = camera.panned(0, (size[1] - square[1]) / 2, size)
    centres = [np.array([(k + 0.5) / len(points), radius + 0.01]) * size[0] for k in range(len(points))]
    lenses = [Lens(p, zoom, radius, number=k).moved_to(centres[k], camera, size) for k, p in enumerate(points)]
    return Framing(camera, size[1] / size[0], tuple(lenses))


def trimmed(surface: Surface, framing: Framing) -> Framing:
    """The framing without the empty space above and below that a tall window leaves."""
    camera = framing.camera
    size = (1000.0, 1000.0 * framing.aspect)
    rows = camera.project(surface.points, size)[:, 1]
    centres = [lens.centre(camera, size) for lens in framing.lenses]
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
    return Framing(camera, cut[1] / cut[0], tuple(lenses), framing.profile)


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
    unit = width / 100
    look = panels[-1].look
    if reliefs := [panel.shown for panel in panels if isinstance(panel.shown, Relief)]:
        scale = distance_scale(reliefs, surface.source.unit) if look.mode == REMOVED else Scale(0.0, 1.0)
    else:
        scale = look.scale(surface)
    painter = Painter(surface)
    gap = round(2 * unit)
    footer = round((29 if scale.title else 18) * unit)
    plot = 0 if framing.profile is None else round(50 * unit)
    shell = shell_of(surface)
    figure = Image.new("RGB", (len(panels) * (width + gap) + gap, size[1] + gap + footer + plot), "white")
    draw = ImageDraw.Draw(figure)
    for number, panel in enumerate(panels):
        checkpoint()
        if isinstance(panel.shown, Relief):
            paint = panel.shown.paint(look.light or first_light(framing.camera), scale if scale.title else None)
        else:
            paint = painter.paint(panel.shown, panel.look)
        picture, *magnified = (
            _on_white(shade(seen.of_geometry(paint.geometry), paint, edges), shell and veil(seen, shell))
            for seen in (sight, *close_ups)
        )
        if framing.profile is not None:
            line = sight.camera.project(framing.profile.points, sight.size)[:, :2].ravel().tolist()
            for colour, thickness in ((INK, 1.4), ("white", 0.7)):
                ImageDraw.Draw(picture).line(line, colour, max(1, round(thickness * unit)))
        _draw_lenses(picture, sight, framing.lenses, magnified)
        left, top = gap + number * (width + gap), gap + size[1]
        figure.paste(picture.reduce(OVERSAMPLING), (left, gap))
        draw.text((left + width / 2, top + 2 * unit), panel.title, INK, _font(4.6 * unit), "ma")
        draw.text((left + width / 2, top + 8.5 * unit), panel.caption, INK, _font(3 * unit), "ma", unit, "center")
    if scale.title:
        _draw_scale_bar(figure, scale, figure.height - plot - round(10 * unit), unit)
    if framing.profile is not None:
        figure.paste(_plot(surface, panels, framing.profile, (figure.width, plot), unit), (0, figure.height - plot))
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


def _on_white(*layers: np.ndarray | None) -> Image.Image:
    """The premultiplied `layers`, laid in turn over white."""
    colours = np.uint16(255)
    for layer in (layer for layer in layers if layer is not None):
        colours = colours * (255 - layer[..., 3:].astype(np.uint16)) // 255 + layer[..., :3]
    return Image.fromarray(np.minimum(colours, 255).astype(np.uint8))


def _plot(
    surface: Surface, panels: Sequence[Panel], profile: Profile, size: tuple[int, int], unit: float
) -> Image.Image:
    picture = Image.new("RGB", (size[0] * OVERSAMPLING, size[1] * OVERSAMPLING), "white")
    unit = unit * OVERSAMPLING
    draw = ImageDraw.Draw(picture)
    font = _font(3 * unit)
    left, top, right, bottom = 14 * unit, 6 * unit, picture.width - 2 * unit, picture.height - 7 * unit
    if reliefs := [panel.shown for panel in panels if isinstance(panel.shown, Relief)]:
        crossings, curves = np.arange(len(profile.points)), heights_along(profile, reliefs)
    else:
        crossings = profile.crossings
        curves = [along(surface, profile, p.shown.values)[crossings] for p in panels if isinstance(p.shown, Shown)]
    low, high = plot_limits(curves[1:] or curves, np.ptp(curves[0]) + 1e-300 if reliefs else surface.value_range)
    xs, x = left + (right - left) * profile.distances[crossings] / max(profile.distances[-1], 1e-300), left
    for number, (panel, curve) in enumerate(zip(panels, curves, strict=True)):
        colour = (*CURVE_COLOURS, "#3fae5a", "#c65bd4", INK)[number % 6]
        points = np.column_stack([xs, np.interp(curve, (low, high), (bottom, top))])
        for run in known_runs(curve):
            draw.line(points[run].ravel().tolist(), colour, max(1, round(unit * (0.4 if number else 0.2))), "curve")
        draw.text((x, top - unit), f"— {panel.title}", colour, font, "ld")
        x += draw.textlength(f"— {panel.title}    ", font)
    draw.rectangle((left, top, right, bottom), outline=INK, width=OVERSAMPLING)
    for place, text, anchor in (
        ((left - unit, top), f"{high:.4g}", "ra"),
        ((left - unit, bottom), f"{low:.4g}", "rd"),
        ((left, bottom + unit), "0", "la"),
        (((left + right) / 2, bottom + unit), "distance along the line", "ma"),
        ((right, bottom + unit), f"{profile.distances[-1]:.4g}", "ra"),
    ):
        draw.text(place, text, INK, font, anchor)
    return picture.reduce(OVERSAMPLING)


def _draw_lenses(picture: Image.Image, sight: Sight, lenses: Sequence[Lens], close_ups: Sequence[Image.Image]) -> None:
    draw = ImageDraw.Draw(picture)
    line = max(1, round(min(sight.size) / 220))
    size: Size = sight.size
    for lens in lenses:
        colour = lens.colour
        spot = lens.spot(sight.camera, size)
        centre = lens.centre(sight.camera, size)
        reach = lens.radius * min(size) / lens.zoom
        length = max(float(np.linalg.norm(centre - spot)), 1e-9)
        draw.circle(tuple(spot), reach, outline=colour, width=line)
        draw.line([*(spot + (centre - spot) * min(reach / length, 1)), *centre], colour, line)
    for lens, pixels in zip(lenses, close_ups, strict=True):
        centre = lens.centre(sight.camera, size)
        radius = pixels.width / 2
        colour = lens.colour
        hidden = sight.hides(lens.point)
        window = Image.new("L", pixels.size)
        ImageDraw.Draw(window).circle((radius, radius), radius - 1, fill=255)
        view = Image.new("RGB", window.size, "#e4e4e7") if hidden else pixels
        picture.paste(view, (round(centre[0] - radius), round(centre[1] - radius)), window)
        draw.circle(tuple(centre), radius, outline=colour, width=round(1.5 * line))
        if hidden:
            draw.text(tuple(centre), "hidden", INK, _font(radius / 4), "mm")


def _draw_scale_bar(figure: Image.Image, scale: Scale, top: int, unit: float) -> None:
    width, height = round(60 * unit), max(1, round(2.5 * unit))
    left = (figure.width - width) // 2
    draw = ImageDraw.Draw(figure)
    font = _font(3 * unit)
    figure.paste(Image.fromarray(colour_table(scale.colour_map)[None]).resize((width, height)), (left, top))
    draw.rectangle((left, top, left + width, top + height), outline=INK)
    title = " ".join(scale.title.split())[:40]
    for share, text in ((0, scale.label(scale.low, 4)), (0.5, title), (1, scale.label(scale.high, 4))):
        draw.text((left + share * width, top + height + unit), text, INK, font, "ma")
