"""Pick the reader. A file is known by its first bytes where it can be, and otherwise by its ending."""

import importlib
import re
from pathlib import Path

import numpy as np

from blockmodel.basics.errors import InputError
from mineio.drawings.drawing import Drawing, damaged
from mineio.files.reference import FileRef
from mineio.files.text import MAX_BYTES, decode, read_bytes

_ENDINGS = {
    "raster": ".tif .tiff .img .grd .dem .bil .flt .adf .hgt .ers",
    "gis.vectors": ".geojson .json .shp .gpkg ",
    "cad.dxf": ".dxf",
    "mining.surpac": ".str .dtm",
    "mining.threedmine": ".3ds .3dm",
    "mining.vulcan": ".00t",
    "cad.landxml": ".xml .landxml",
    "mining.omf": ".omf",
    "meshes.obj": ".obj",
    "meshes.stl": ".stl",
    "meshes.ply": ".ply",
    "meshes.vtk": ".vtk .vtp .vtu",
    "survey.vertices": ".csv .txt .tsv .xyz .dat .pts .asc .xlsx .xlsm .xls",
}
_AS_DXF = "Export it as DXF."
_UNREADABLE_STARTS = {
    rb"AC10\d\d": (
        "an AutoCAD DWG drawing",
        "Export it as DXF (Save As, or DXFOUT); renaming it is not enough.",
    ),
    rb"\xea\xfb\xa7\x8a|.{0,4}vulZ": (
        "a compressed Vulcan triangulation",
        "Export it as DXF or OBJ, or save it uncompressed.",
    ),
    rb".{0,8}3DMine_\d{4}_Bin": ("a binary 3DMine file", "Export it as DXF, or save it as text."),
    rb"3D Geometry File Format": ("a Rhino model", "Export it as DXF or OBJ."),
    rb"LASF": ("a LAS point cloud", "Export the ground as a GeoTIFF or as XYZ points."),
    rb"%PDF": ("a PDF", "Export the drawing itself as DXF."),
    rb"\x89PNG|\xff\xd8\xff": ("a picture", "Export the elevations as a GeoTIFF, or the drawing as DXF."),
}
_UNREADABLE_ENDINGS = {
    ".dwg": ("an AutoCAD DWG drawing", _AS_DXF),
    ".dm .dmx": ("a Datamine file", "Export wireframes and strings as DXF, and tables as CSV."),
    ".duf .dcf .vdcl": ("a Deswik file", _AS_DXF),
    ".dgd .isis .arch_d": ("a Vulcan design file", _AS_DXF),
    ".tridb": ("a Micromine wireframe", _AS_DXF),
    ".msr": ("a MinePlan geometry object", _AS_DXF),
    ".dgn": ("a MicroStation drawing", _AS_DXF),
    ".sdm": ("a Surpac data model", "Save it as .str and .dtm, or export it as DXF."),
    ".dmf": ("a DIMINE file", _AS_DXF),
    ".wl .wp .wt": ("a MapGIS file", "Export it as DXF or as a shapefile."),
    ".zip .rar .7z .gz .kmz": ("an archive", "Unpack it, and name the file inside."),
    ".dbf .shx .prj": ("one part of a shapefile", "Name the .shp file."),
}


def identify(path: Path) -> str:
    """The module that reads `path`."""
    head, ending = read_bytes(path, first=4096), path.suffix.lower()
    known = [what for start, what in _UNREADABLE_STARTS.items() if re.match(start, head, re.DOTALL)]
    known += [what for endings, what in _UNREADABLE_ENDINGS.items() if ending in endings.split()]
    if known:
        raise InputError(f"{path.name} is {known[0][0]}, which dumpplan cannot read. {known[0][1]}")
    text = decode(head).lstrip()
    if re.match(rb"II[*+]\x00|MM\x00[*+]|EHFA_|DS[ABR][AB]", head) or re.match(
        r"(?i)(ncols|nrows)\s+\d", text
    ):
        return "raster"
    if head.startswith(b"AutoCAD Binary DXF") or re.match(r"(999\n.*\n\s*)*0\s*\nSECTION", text):
        return "cad.dxf"
    if re.match(r".*3DMine (String|Solid) File", text):
        return "mining.threedmine"
    for module, endings in _ENDINGS.items():
        if ending in endings.split():
            return module
    raise InputError(
        f'{path.name}: the ending "{ending}" is not one that dumpplan reads. '
        "Export it as DXF, GeoTIFF, GeoJSON or CSV."
    )


def read_drawing(ref: FileRef) -> Drawing:
    """Everything that a file other than a raster holds."""
    name, module = ref.file.name, identify(ref.file)
    if module == "raster":
        raise InputError(
            f"{name} is a grid of elevations and holds no lines. Name a DXF, GIS, string or CSV file."
        )
    if ref.file.stat().st_size > MAX_BYTES:
        read_bytes(ref.file)  # refuses it
    drawing: Drawing = importlib.import_module(f"{__package__}.{module}").read(ref)
    drawing.meshes = [mesh for mesh in drawing.meshes if len(mesh.triangles)]
    drawing.points = [points for points in drawing.points if len(points.xyz)]
    if drawing.parts:
        xyz = np.concatenate([part.xyz for part in drawing.parts])
        wild = ~(np.abs(xyz[:, :2]) < 1e13).all(axis=1) | (np.abs(xyz[:, 2]) > 1e13)
        if wild.any() or any(np.isnan(mesh.xyz[:, 2]).any() for mesh in drawing.meshes):
            raise damaged(name, "a point has coordinates that are not numbers, or are absurdly large")
    return drawing
