"""Follow the connections of a USD material: UsdPreviewSurface, or a MaterialX graph of plain images."""

from typing import Any, NamedTuple

import numpy as np

from burnish.formats.usd.baking import BAKED
from burnish.mesh.source import IDENTITY

# A surface's inputs for each role, in UsdPreviewSurface and in MaterialX's other surfaces.
INPUTS = {
    "colour": ("diffuseColor", "base_color"),
    "emissive": ("emissiveColor", "emission_color"),
    "normal": ("normal", "geometry_normal"),
    "occlusion": ("occlusion",),
    "roughness": ("roughness", "specular_roughness"),
    "metallic": ("metallic", "metalness", "base_metalness"),
    "opacity": ("opacity",),
}
_WRAPS = {"clamp": "clamp", "black": "clamp", "constant": "clamp", "mirror": "mirror"}
_LONGEST_CHAIN = 8  # of nodes between a surface and an image; connections may run in a circle


class Texture(NamedTuple):
    shader: Any
    file: Any
    channel: str  # the output that is used, such as "rgb" or "g"
    scale: tuple[float, ...]
    wrap: tuple[str, ...]
    coordinates: str  # the primvar's name
    uv_transform: tuple[float, ...]

    def lies_like(self, other: "Texture") -> bool:
        return (self.coordinates, self.uv_transform) == (other.coordinates, other.uv_transform)


class Shading:
    def __init__(self, material: Any) -> None:
        self.surface = material.ComputeSurfaceSource()[0] or material.ComputeSurfaceSource("mtlx")[0]
        names = [given.GetBaseName() for given in self.surface.GetInputs()] if self.surface else []
        self.textures = {name: found for name in names if (found := _texture(self.surface, name))}
        # Scans are made unlit by a texture that glows on black.
        self.is_unlit = not self.texture("colour") and bool(self.texture("emissive"))
        # Burnish's picture of vertex colours gives way to those.
        self.is_baked = bool(material.GetPrim().GetCustomDataByKey(BAKED))
        self.textures = {} if self.is_baked else self.textures
        self.colour = self.texture("emissive" if self.is_unlit else "colour")

    def texture(self, role: str) -> Texture | None:
        return next((self.textures[name] for name in INPUTS[role] if name in self.textures), None)

    def value(self, role: str) -> Any:
        values = (follow(self.surface, name)[0] for name in INPUTS[role] if self.surface)
        return next((value for value in values if value is not None), None)


def follow(shader: Any, *names: str) -> tuple[Any, Any, str]:
    """The value of a shader's first input of these names, or else the shader that gives it and its output's name."""
    from pxr import UsdShade

    for given in filter(None, map(shader.GetInput, names)):
        for attribute in given.GetValueProducingAttributes():
            if UsdShade.Output.IsOutput(attribute):
                return None, UsdShade.Shader(attribute.GetPrim()), attribute.GetBaseName()
            return attribute.Get(), None, ""
    return None, None, ""


def _texture(surface: Any, name: str) -> Texture | None:
    _, shader, channel = follow(surface, name)
    for _ in range(_LONGEST_CHAIN):  # past MaterialX's nodes that convert a type or unpack normals
        if shader and not shader.GetInput("file"):
            shader = follow(shader, "in")[1]
    if not shader or not (file := follow(shader, "file")[0]) or not hasattr(file, "path"):
        return None
    reader = follow(shader, "st", "texcoord")[1]
    transform: tuple[float, ...] = IDENTITY
    if reader and "UsdTransform2d" in (reader.GetShaderId() or ""):
        sx, sy = follow(reader, "scale")[0] or (1, 1)
        x, y = follow(reader, "translation")[0] or (0, 0)
        angle = np.radians(follow(reader, "rotation")[0] or 0)
        cos, sin = np.cos(angle), np.sin(angle)
        transform = tuple(map(float, (sx * cos, -sy * sin, x, sx * sin, sy * cos, y)))
        reader = follow(reader, "in")[1]
    scale = follow(shader, "scale")[0]
    modes = (follow(shader, *keys)[0] for keys in (("wrapS", "uaddressmode"), ("wrapT", "vaddressmode")))
    return Texture(
        shader,
        file,
        channel,
        tuple(np.resize(np.nan_to_num(np.array(1 if scale is None else scale, float)).clip(0, 1), 4).tolist()),
        tuple(_WRAPS.get(mode, "repeat") for mode in modes),
        str(follow(reader, "varname", "geomprop")[0] or "") if reader else "",
        transform,
    )
