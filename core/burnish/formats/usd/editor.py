"""Export USDZ by changing only the pictures and meshes that must change. All edits go into the scene's own layer."""

import posixpath
from pathlib import Path
from typing import Any

import numpy as np

from burnish.formats.reading.companions import Companions
from burnish.formats.reading.zip_archive import unpacked
from burnish.formats.usd.authoring import MaterialWriter, Pictures, bind_faces
from burnish.formats.usd.faces import Faces, homes_of
from burnish.formats.usd.mesh_editor import MeshEditor, drop, obstacle
from burnish.formats.usd.package import PICTURES, inner_file, member_names
from burnish.formats.usd.reader import coordinates_of
from burnish.formats.usd.scene import MeshPrim, meshes_of, open_stage
from burnish.formats.usd.shading import Shading
from burnish.formats.writing.export import Export
from burnish.formats.writing.maps import material_to_write
from burnish.mesh.source import Material, Original
from burnish.pictures import suffix_of
from burnish.progress import checked
from burnish.scan.pages import page_materials


def edited(original: Original, export: Export, folder: Path) -> dict[str, bytes] | None:
    """The package's members. None, with a note, if it has no place for what has changed."""
    (package := folder / "original.usdz").write_bytes(original.data)
    with unpacked(package) as contents:
        editor = _Editor(export, contents, member_names(package))
        if cause := editor.obstacle():
            export.note_written_afresh(original, cause)
            return None
        members = editor.members()
    export.notes[:] = dict.fromkeys(export.notes)
    return members


class _Editor:
    def __init__(self, export: Export, folder: Path, names: list[str]) -> None:
        self._export, self._folder = export, folder
        self._source, self._shape = export.written_source, export.shape
        self._members = {name: (folder / name).read_bytes() for name in names}
        self._layer = names[0]
        self._stage = open_stage(folder / self._layer, folder)
        self._companions = Companions(folder / self._layer, within=folder)
        self._meshes, materials = meshes_of(self._stage)
        # Prims go stale when an instance becomes a copy, so only their paths are kept.
        self._paths = [mesh.prim.GetPath() for mesh in self._meshes]
        self._material_paths = [material.GetPath() for material in materials]
        shadings = [Shading(material) for material in materials]
        self._coordinates = [coordinates_of(mesh, shadings) or "st" for mesh in self._meshes]
        self._pictures = Pictures(export, names, posixpath.dirname(self._layer))
        self._made: dict[tuple[int, str], Any] = {}
        sizes = [(0, 0), *((len(mesh.points), len(mesh.places)) for mesh in self._meshes)]
        self._starts = np.cumsum(sizes, axis=0).tolist()

    def obstacle(self) -> str:
        """Why the package cannot be edited, or nothing."""
        export, values = self._export, self._export.changed_values
        edit = self._source.edit
        if values and (values.field or export.surface.origin.field not in ("vertex", "face")):
            return "it has no place for these values"
        if values or edit.reshapes or edit.added_triangles or edit.recharted is not None:
            if tuple(self._starts[-1]) != self._source.own_counts:
                return "its colours differ between the faces at a vertex"
            if cause := next(filter(None, (obstacle(self._meshes[number]) for number in self._changed())), ""):
                return cause
        pictures = {material.texture for material in self._own_pages().values()}
        if not pictures <= {data for _, data in self._assets()} | set(self._members.values()):
            return "a texture lies outside it"
        return ""

    def _own_pages(self) -> dict[int, Material]:
        pages = enumerate(page_materials(self._source) if self._export.heals else [])
        return {page: material for page, material in pages if material.template is None}

    def _changed(self) -> dict[int, np.ndarray]:
        """For each mesh that changes, the triangles that it keeps."""
        source, shape = self._source, self._shape
        touched = source.removed | source.recharted | source.added | shape.near_moves[source.triangles].any(axis=1)
        if not (touched.any() or self._export.changed_values):
            return {}
        homes = homes_of(self._meshes, shape)
        numbers = np.unique(homes if self._export.changed_values else homes[touched])
        return {n: np.flatnonzero((homes == n) & shape.kept_triangles) for n in numbers[numbers >= 0].tolist()}

    def members(self) -> dict[str, bytes]:
        export, layer = self._export, self._stage.GetRootLayer()
        changed = self._changed()
        if changed:
            export.ranks = homes_of(self._meshes, self._shape)
        for number, triangles in checked(list(changed.items())):
            self._change(number, triangles)
        self._put_textures()
        if (matrix := export.standing(".usdz", self._source.up_direction)) is not None:
            self._stand(matrix)
        said = layer.customLayerData
        earlier = f". Before that: {said['burnish']}" if str(said.get("burnish")).startswith("Repaired") else ""
        layer.customLayerData = said | {"burnish": export.comment + earlier}
        # A binary layer that is saved in its place only grows.
        target = Path(layer.realPath).with_stem("edited by Burnish")
        is_text = self._members[self._layer].startswith(b"#usda")
        layer.Export(str(target), args={"format": "usda" if is_text else "usdc"} if target.suffix == ".usd" else {})
        return self._members | {self._layer: target.read_bytes()} | self._pictures.members

    def _editable(self, path: Any) -> Any:
        """The prim there. What lies in an instance cannot be edited, so that becomes a copy."""
        for above in path.GetPrefixes():
            if (ancestor := self._stage.GetPrimAtPath(above)).IsInstance():
                ancestor.SetInstanceable(False)
                self._export.notes.append("The instances that were changed became copies, so that they can differ.")
        return self._stage.GetPrimAtPath(path)

    def _change(self, place: int, triangles: np.ndarray) -> None:
        mesh, starts = self._meshes[place]._replace(prim=self._editable(self._paths[place])), self._starts[place]
        source, values = self._source, self._export.changed_values
        if len(triangles) == 0:
            drop(mesh.prim)
            return
        faces = Faces(mesh, self._shape, (starts[0], starts[1]), triangles)
        name = self._coordinates[place]
        uvs = mesh.primvar(name)
        editor = MeshEditor(mesh, faces, self._export, starts[0])
        editor.reshape()
        if values:
            editor.recolour(values.at_vertices, values.at_faces)
        if not self._export.heals or source.material_numbers is None:
            return
        numbers = source.material_numbers[faces.heads]
        made = [n for n in np.unique(numbers).tolist() if n >= 0 and source.materials[n].template is not None]
        if made:
            editor.rechart(name, uvs)
            editor.release(np.isin(numbers, made))
            self._bind(mesh.prim, {number: self._made_material(mesh, number, name) for number in made}, numbers)

    def _bind(self, prim: Any, materials: dict[int, Any], numbers: np.ndarray) -> None:
        """Some readers show a mesh's own material only while it has no subsets, so its other faces get one too."""
        from pxr import UsdShade

        api = UsdShade.MaterialBindingAPI(prim)
        rest = ~np.isin(numbers, list(materials))
        for subset in api.GetMaterialBindSubsets():
            rest[np.array(subset.GetIndicesAttr().Get(), int)] = False
        if rest.any() and (own := api.ComputeBoundMaterial()[0]):
            bind_faces(prim, own, np.flatnonzero(rest))
        for number, material in materials.items():
            bind_faces(prim, material, np.flatnonzero(numbers == number))

    def _made_material(self, mesh: MeshPrim, number: int, coordinates: str) -> Any:
        """Beside a material of the mesh, and so within the model."""
        if (number, coordinates) not in self._made:
            bound = mesh.materials.max()
            parent = (self._material_paths[bound] if bound >= 0 else mesh.prim.GetPath()).GetParentPath()
            writer = MaterialWriter(self._editable(parent), material_to_write(self._source, number), coordinates)
            page = self._export.textured.atlas.material_pages[number]
            self._made[number, coordinates] = writer.textured(page, self._pictures)
        return self._made[number, coordinates]

    def _assets(self) -> list[tuple[Any, bytes | None]]:
        """The path of each attribute that names a file in the package, and that file."""
        from pxr import Sdf, Usd

        found = []
        for prim in self._stage.Traverse(Usd.TraverseInstanceProxies()):
            for attribute in prim.GetAuthoredAttributes():
                if attribute.GetTypeName() == Sdf.ValueTypeNames.Asset and (file := attribute.Get()):
                    data = inner_file(file.resolvedPath, self._folder) if file.resolvedPath else None
                    found.append((attribute.GetPath(), data or self._companions.read(file.resolvedPath or file.path)))
        return found

    def _put_textures(self) -> None:
        """A picture is replaced wherever its bytes are, which covers the copy that makes a scan glow."""
        export = self._export
        for page, material in self._own_pages().items():
            if not export.texels.is_changed(page):
                continue
            old = material.texture
            users = [path for path, data in self._assets() if data == old]
            names = [name for name, data in self._members.items() if data == old]
            own = suffix_of(old or b"")
            # The tiles of a UDIM texture share one name, which no attribute gives in full, and so their format.
            picture = export.picture(page, PICTURES if users else [own])
            data = b"".join(picture.chunks)
            is_inner = any(self._stage.GetAttributeAtPath(path).Get().resolvedPath.endswith("]") for path in users)
            if picture.suffix == own and not is_inner:
                self._members |= dict.fromkeys(names, data)
                continue
            name = self._pictures.add(picture.suffix, data)
            for path in users:
                self._editable(path.GetPrimPath()).GetAttribute(path.name).Set(name)
            if all(len(self._stage.GetAttributeAtPath(path).GetPropertyStack()) == 1 for path in users):
                for name in names:
                    del self._members[name]

    def _stand(self, matrix: np.ndarray) -> None:
        """The outermost transforms get a first step, so that the vertices, cameras and lights stay as they are."""
        from pxr import Gf, UsdGeom

        placed: list[Any] = []
        for prim in self._stage.Traverse():
            if not (node := UsdGeom.Xformable(prim)):
                continue
            resets = node.GetResetXformStack()
            if resets or not any(prim.GetPath().HasPrefix(path) for path in placed):
                steps = node.GetOrderedXformOps()
                first = node.AddTransformOp(opSuffix=f"upright{len(steps) or ''}")
                first.Set(Gf.Matrix4d(matrix.T.tolist()))
                node.SetXformOpOrder([first, *steps], resets)
                placed.append(prim.GetPath())
