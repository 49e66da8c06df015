"""Small files in several formats, put together by hand."""

import base64
import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

SQUARE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], np.float32)
RED, BLUE = (200, 40, 40), (40, 40, 200)
FAULTS = Path(__file__).parent / "faults"
DAE = """<?xml version="1.0"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<asset><contributor><copyright>Example &amp; Co</copyright></contributor><up_axis>Z_UP</up_axis></asset>
<library_images><image id="i"><init_from>my%20skin.png</init_from></image></library_images>
<library_effects><effect id="e"><profile_COMMON>
<newparam sid="s"><surface type="2D"><init_from>i</init_from></surface></newparam>
<newparam sid="t"><sampler2D><source>s</source></sampler2D></newparam>
<technique sid="c"><lambert><diffuse><texture texture="t" texcoord="UV"/></diffuse></lambert></technique>
</profile_COMMON></effect></library_effects>
<library_materials><material id="m"><instance_effect url="#e"/></material></library_materials>
<library_geometries><geometry id="g"><mesh>
<source id="p"><float_array id="pa" count="12">0 0 0 1 0 0 1 1 0 0 1 0</float_array><technique_common>
<accessor source="#pa" count="4" stride="3"><param name="X"/><param name="Y"/><param name="Z"/></accessor>
</technique_common></source>
<source id="u"><float_array id="ua" count="8">0 0 1 0 1 1 0 1</float_array><technique_common>
<accessor source="#ua" count="4" stride="2"><param name="S"/><param name="T"/></accessor></technique_common></source>
<vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
<triangles count="2" material="k"><input semantic="VERTEX" source="#v" offset="0"/>
<input semantic="TEXCOORD" source="#u" offset="0" set="0"/><p>0 1 2 0 2 3</p></triangles>
</mesh></geometry></library_geometries>
<library_visual_scenes><visual_scene id="w"><node><translate>0 0 5</translate><instance_geometry url="#g">
<bind_material><technique_common><instance_material symbol="k" target="#m"/></technique_common></bind_material>
</instance_geometry></node></visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#w"/></scene></COLLADA>
"""
MODEL = """<model xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02"
xmlns:m="http://schemas.microsoft.com/3dmanufacturing/material/2015/02"><resources>
<m:texture2d id="1" path="/3D/skin.png" contenttype="image/png"/>
<m:texture2dgroup id="2" texid="1"><m:tex2coord u="0" v="0"/><m:tex2coord u="1" v="0"/><m:tex2coord u="1" v="1"/>
<m:tex2coord u="0" v="1"/></m:texture2dgroup>
<m:colorgroup id="3"><m:color color="#C82828"/><m:color color="#2828C8FF"/><m:color color="#2828C8"/>
<m:color color="#C82828"/></m:colorgroup>
<object id="4" pid="2" pindex="0"><mesh><vertices><vertex x="0" y="0" z="0"/><vertex x="1" y="0" z="0"/>
<vertex x="1" y="1" z="0"/><vertex x="0" y="1" z="0"/></vertices><triangles>
<triangle v1="0" v2="1" v3="2" p1="0" p2="1" p3="2"/><triangle v1="0" v2="2" v3="3" p1="0" p2="2" p3="3"/>
</triangles></mesh></object></resources>
<build><item objectid="4" transform="1 0 0 0 1 0 0 0 1 0 0 5"/></build></model>
"""
OBJ = "mtllib a.mtl\nv 0 0 5\nv 1 0 5\nv 1 1 5\nv 0 1 5\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nusemtl m\nf 1/1 2/2 3/3 4/4\n"
PLY = """ply
format ascii 1.0
comment scanned in 1999
obj_info rig 4
element vertex 5
property double x
property double y
property double z
property ushort red
property ushort green
property ushort blue
property list uchar short views
element face 2
property list uchar uint vertex_index
property char label
element camera 1
property float focal
end_header
0.0 0.0 0.0 0 0 0 2 1 2
1.0 0.0 0.0 60000 0 0 0
1.0 1.0 0.0 0 0 0 1 7
0.0 1.0 0.0 0 60000 0 0
2.0 0.5 0.0 0 0 0 0
4 0 1 2 3 -1
3 1 4 2 5
35.5
"""


def random_polygons(seed, sizes=(3, 4, 5)):
    """Separate convex polygons with their vertices in random order, and the triangles of their fans."""
    rng = np.random.default_rng(seed)
    counts = rng.choice(sizes, rng.integers(1, 9))
    angles = np.concatenate([np.arange(n) * 2 * np.pi / n for n in counts])
    points = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]) + np.repeat(
        rng.normal(0, 9, (len(counts), 3)), counts, 0
    )
    order = rng.permutation(len(points))
    polygons = np.split(np.argsort(order), np.cumsum(counts)[:-1])
    fans = np.array([[p[0], p[k], p[k + 1]] for p in polygons for k in range(1, len(p) - 1)])
    return points[order], polygons, fans, rng.integers(0, 256, (len(points), 3))


def gltf(path, primitives, arrays, **more):
    blob = b"".join(array.tobytes() for array in arrays)
    ends = np.cumsum([array.nbytes for array in arrays]).tolist()
    document = {
        "asset": {"version": "2.0"},
        "buffers": [{"uri": "data:;base64," + base64.b64encode(blob).decode(), "byteLength": len(blob)}],
        "bufferViews": [
            {"buffer": 0, "byteOffset": e - a.nbytes, "byteLength": a.nbytes} for a, e in zip(arrays, ends, strict=True)
        ],
        "accessors": [
            {
                "bufferView": k,
                "count": len(a),
                "componentType": 5126 if a.dtype.kind == "f" else 5125,
                "type": f"VEC{a.shape[1]}" if a.ndim > 1 else "SCALAR",
            }
            for k, a in enumerate(arrays)
        ],
        "meshes": [{"primitives": primitives}],
    } | more
    path.write_text(json.dumps(document))
    return document


def halves():
    stream = io.BytesIO()
    Image.fromarray(np.array([[RED] * 16 + [BLUE] * 16] * 32, np.uint8)).save(stream, "PNG")
    return stream.getvalue()


def assert_red_and_blue(surface, middle=0.5):
    away = np.abs(surface.geometry.centroids[:, 0] - middle) > 0.1
    assert np.allclose(
        255 * surface.values[away], np.where(surface.geometry.centroids[away, :1] < middle, RED, BLUE), atol=1.5
    )


def zipped(path, members):
    with zipfile.ZipFile(
        path, "w", zipfile.ZIP_DEFLATED if Path(path).suffix != ".usdz" else zipfile.ZIP_STORED
    ) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return Path(path)


USD = """#usda 1.0
(upAxis = "Z")
def Xform "Root" {
  double3 xformOp:translate = (0, 0, 5)
  uniform token[] xformOpOrder = ["xformOp:translate"]
  def Mesh "Sheet" (prepend apiSchemas = ["MaterialBindingAPI"]) {
    point3f[] points = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]
    int[] faceVertexCounts = [4]
    int[] faceVertexIndices = [0, 1, 2, 3]
    texCoord2f[] primvars:map = [(1, 1), (0, 1), (0, 0), (1, 0)] (interpolation = "faceVarying")
    int[] primvars:map:indices = [2, 3, 0, 1]
    rel material:binding = </Root/Skin>
  }
  def Material "Skin" {
    token outputs:surface.connect = </Root/Skin/Surface.outputs:surface>
    def Shader "Surface" {
      uniform token info:id = "UsdPreviewSurface"
      color3f inputs:diffuseColor.connect = </Root/Skin/Picture.outputs:rgb>
      token outputs:surface
    }
    def Shader "Picture" {
      uniform token info:id = "UsdUVTexture"
      asset inputs:file = @0/skin.png@
      float2 inputs:st.connect = </Root/Skin/Reader.outputs:result>
      float3 outputs:rgb
    }
    def Shader "Reader" {
      uniform token info:id = "UsdPrimvarReader_float2"
      string inputs:varname = "map"
      float2 outputs:result
    }
  }
}
"""


def members_of(suffix):
    return {
        ".usdz": {"scan.usda": USD, "0/skin.png": halves()},
        ".3mf": {"3D/3dmodel.model": MODEL, "3D/skin.png": halves()},
        ".zip": {
            "source/a.obj": OBJ,
            "source/a.mtl": "newmtl m\nmap_Kd C:\\work\\skin.png\n",
            "textures/skin.png": halves(),
        },
    }[suffix]


def written(suffix):
    if suffix == ".usdz":
        pytest.importorskip("pxr")
    if suffix != ".dae":
        return zipped(f"scan{suffix}", members_of(suffix))
    Path("my skin.png").write_bytes(halves())
    Path("scan.dae").write_text(DAE)
    return Path("scan.dae")
