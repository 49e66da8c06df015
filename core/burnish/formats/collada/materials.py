"""COLLADA's materials, of the common profile."""

import re
from dataclasses import replace
from urllib.parse import unquote

import numpy as np

from burnish.formats.collada.document import Document, Element, numbers, text_of
from burnish.formats.reading.companions import Companions
from burnish.mesh.source import Material

_WRAPS = {"MIRROR": "mirror", "CLAMP": "clamp", "BORDER": "clamp"}
_SLOTS = ("diffuse", "emission", "ambient")  # unlit scans have their colours in the later ones


def read_material(document: Document, entry: Element, companions: Companions) -> tuple[Material, str]:
    """With the name of the coordinates that its texture asks for."""
    material = Material(entry.get("name") or entry.get("id"))
    instance = entry.find("instance_effect")
    effect = None if instance is None else document.find("effect", instance.get("url"))
    if effect is None:
        return material, ""
    colours = {slot: _colour(effect, slot) for slot in _SLOTS}
    textures = {slot: effect.find(f"profile_COMMON/technique/*/{slot}/texture") for slot in _SLOTS}
    colour = next((found for slot in _SLOTS if (found := colours[slot]) and any(found)), colours["diffuse"])
    is_tinted = len(set(colours["diffuse"] or ())) > 1  # then any other texture only shades that colour
    slot = next((slot for slot in _SLOTS[: 1 if is_tinted else None] if textures[slot] is not None), None)
    if slot is None:
        return replace(material, colour=colour), ""
    sampler, image = _sampled(document, effect, textures[slot])
    name, picture = _picture(image, companions) if image is not None else (textures[slot].get("texture", ""), None)
    maps = {}
    normal = effect.find(".//bump[@bumptype='NORMALMAP']/texture")
    for role, other in (("emissive", textures["emission"] if slot == "diffuse" else None), ("normal", normal)):
        image = None if other is None else _sampled(document, effect, other)[1]
        if image is not None and (data := _picture(image, companions)[1]):
            maps[role] = data
    wrap = tuple("repeat" if sampler is None else _WRAPS.get(text_of(sampler, f"wrap_{a}"), "repeat") for a in "st")
    material = replace(material, texture_name=name, texture=picture, wrap=wrap, unlit=slot == "emission", maps=maps)
    return material, textures[slot].get("texcoord", "")


def _colour(effect: Element, slot: str) -> tuple[float, ...] | None:
    if (found := effect.find(f"profile_COMMON/technique/*/{slot}/color")) is None:
        return None
    return tuple(np.nan_to_num(numbers(found)[:3]).clip(0, 1).reshape(3).tolist())


def _sampled(document: Document, effect: Element, texture: Element) -> tuple[Element | None, Element | None]:
    """The sampler and the image. Version 1.4 has a surface between them, and many exporters leave out both."""
    parameters = {entry.get("sid"): entry for entry in effect.iter("newparam")}
    name, sampler = texture.get("texture"), None
    if name in parameters and (sampler := parameters[name].find("sampler2D")) is not None:
        instance = sampler.find("instance_image")
        name = text_of(sampler, "source") if instance is None else instance.get("url")
    if name in parameters:
        name = text_of(parameters[name], "surface/init_from") or name
    return sampler, document.find("image", name)


def _picture(image: Element, companions: Companions) -> tuple[str, bytes | None]:
    if embedded := text_of(image, "init_from/hex") or text_of(image, "data"):
        return image.get("id"), bytes.fromhex(embedded)
    url = text_of(image, "init_from/ref") or text_of(image, "init_from") or image.get("id")
    url = re.sub(r"^file:(//)?(/(?=[A-Za-z]:))?", "", url)
    name = url if companions.find(url) else unquote(url)
    return name, companions.picture(name)
