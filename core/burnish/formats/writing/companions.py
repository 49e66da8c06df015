"""The materials and pictures that an export writes, and the names of the files beside it."""

import itertools
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from burnish.formats.credits import OWN_COMMENT
from burnish.formats.files import same_file
from burnish.formats.writing.export import Export
from burnish.pictures import Chunks, decode_picture, encode_picture, suffix_of
from burnish.scan.texture_files import Picture

HEADER_BYTES = 1 << 16


def transformed_uvs(export: Export) -> np.ndarray:
    """For each of the file's triangles, UVs that need no transform; NaN where it has none."""
    source = export.textured.source
    assert source.uvs is not None
    uvs = source.uvs.astype(np.float64)
    for number, triangles in source.textured_triangles.items():
        uvs[triangles] = source.materials[number].texture_uvs(uvs[triangles])
    return uvs


def beside(path: Path, ending: str, export: Export, is_own: Callable[[str], bool]) -> Path:
    """A name for a companion file. It replaces only one that `is_own` to an earlier export, and never an input."""
    stem = re.sub(r"^-|[^\w.-]", "_", path.stem)
    number = 1
    while True:
        candidate = path.with_name(f"{stem}_{number}{ending}" if number > 1 else f"{stem}{ending}")
        is_input = any(same_file(candidate, name) for name in export.surface.source.files)
        if not is_input and (not candidate.exists() or is_own(candidate.name)):
            return candidate
        number += 1


class Folder:
    """Collects the files that go beside an exported mesh. Each method returns the name to refer to."""

    def __init__(self, path: Path, export: Export) -> None:
        self._path, self._export = path, export
        self.files: dict[Path, Chunks] = {}
        self._names: dict[object, str] = {}
        self._earlier = _named_by(path)

    def add(self, ending: str, chunks: Chunks) -> str:
        place = beside(self._path, ending, self._export, self._earlier.__contains__)
        self.files[place] = chunks
        return place.name

    def texture(self, page: int) -> str:
        if page not in self._names:
            picture = self._export.picture(page)
            self._names[page] = self.add(f"_texture{page or ''}{picture.suffix}", picture.chunks)
        return self._names[page]

    def tiles(self, tiles: Mapping[str, int | bytes]) -> str:
        """Pages or pictures by UDIM number. They share one name, and so one format."""
        pictures = {
            tile: self._export.picture(t) if isinstance(t, int) else Picture(suffix_of(t), [t])
            for tile, t in tiles.items()
        }
        if len({picture.suffix for picture in pictures.values()}) > 1:
            for tile, t in tiles.items():
                pictures[tile] = (
                    self._export.picture(t, [".png"])
                    if isinstance(t, int)
                    else Picture(".png", [encode_picture(decode_picture(t, tile))])
                )
        suffix = next(iter(pictures.values())).suffix
        for number in itertools.count(len(self.files)):
            endings = {tile: f"_texture{number or ''}.{tile}{suffix}" for tile in pictures}
            names = {
                tile: beside(self._path, ending, self._export, self._earlier.__contains__).name
                for tile, ending in endings.items()
            }
            if len(patterns := {name.removesuffix(f"{tile}{suffix}") for tile, name in names.items()}) == 1:
                break
        self.files |= {self._path.with_name(names[tile]): picture.chunks for tile, picture in pictures.items()}
        return f"{patterns.pop()}<UDIM>{suffix}"

    def copy(self, data: bytes, role: str = "map") -> str:
        if data not in self._names:
            count = sum(isinstance(key, bytes) for key in self._names)
            self._names[data] = self.add(f"_{role}{count or ''}{suffix_of(data) or '.bin'}", [data])
        return self._names[data]


def _named_by(path: Path) -> set[str]:
    """The words in an earlier export by Burnish at `path` and in its materials, among which are its files' names."""
    with suppress(OSError, ValueError), path.open("rb") as stream:
        text = stream.read(None if path.suffix.lower() == ".gltf" else HEADER_BYTES).decode(errors="replace")
        if OWN_COMMENT.search(text):
            if library := re.search(r"(?m)^mtllib ([\w.-]+)\s*$", text):
                with suppress(OSError):
                    text += "\n" + path.with_name(library[1]).read_text("utf-8", "replace")
            words = set(re.findall(r"[\w.<>-]+", unquote(text)))
            return words | {
                word.replace("<UDIM>", str(tile)) for word in words if "<UDIM>" in word for tile in range(1001, 1101)
            }
    return set()
