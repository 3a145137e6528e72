"""Pick the reader. A file is known by its first bytes where it can be, and otherwise by its ending."""

import importlib
import re
from pathlib import Path

import numpy as np

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.drawings.drawing import Drawing, damaged
from mineio.drawings.no_data import ABSURD
from mineio.files.reference import FileRef
from mineio.files.text import MAX_BYTES, decode, read_bytes
from mineio.formats.foreign import refuse_foreign
from mineio.formats.gis.geopackage import tables_in

_ENDINGS = {
    "raster": ".tif .tiff .img .grd .dem .bil .flt .adf .hgt",
    "gis.vectors": ".geojson .json .shp .gpkg",
    "gis.kml": ".kml .kmz .ovkml .ovkmz",
    "survey.las": ".las .laz",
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
    "survey.vertices": ".csv .txt .tsv .xyz .dat .pts .asc .xlsx .xlsm .xls .pnezd .penzd .enz .nez",
}
_STARTS = {
    rb"II[*+]\x00|MM\x00[*+]|EHFA_|DS[ABR][AB]": "raster",
    rb"LASF": "survey.las",
    rb"\xea\xfb\xa7\x8avulZ": "mining.vulcan",
    rb"AutoCAD Binary DXF": "cad.dxf",
}
_TEXT_STARTS = {
    r"(?i)(ncols|nrows)\s+\d": "raster",
    r"(999\n.*\n\s*)*0\s*\nSECTION": "cad.dxf",
    r".*3DMine (String|Solid) File": "mining.threedmine",
    r"(?s).*\[(地块坐标|属性描述)\]": "survey.land_boundary",
    r"(<\?xml.*?>\s*)?<kml": "gis.kml",
}


def identify(path: Path) -> str:
    """The module that reads `path`."""
    head, ending = read_bytes(path, first=4096), path.suffix.lower()
    refuse_foreign(path.name, head, ending)
    grids, features = tables_in(path)
    if grids and not features:
        return "raster"
    text = decode(head).lstrip()
    known = [module for start, module in _STARTS.items() if re.match(start, head)]
    known += [module for start, module in _TEXT_STARTS.items() if re.match(start, text)]
    known += [module for module, endings in _ENDINGS.items() if ending in endings.split()]
    if not known:
        raise InputError(
            tr(
                '{name}: the ending "{ending}" is not one that dumpplan reads. Export it as DXF, GeoTIFF, '
                "GeoJSON or CSV.",
                name=path.name,
                ending=ending,
            )
        )
    return known[0]


def is_grid(ref: FileRef) -> bool:
    """A GeoPackage that also has features is a grid unless `layer` names those."""
    if identify(ref.file) == "raster":
        return True
    grids = [name.casefold() for name in tables_in(ref.file)[0]]
    return bool(grids) and (ref.layer is None or str(ref.layer).casefold() in grids)


def read_drawing(ref: FileRef) -> Drawing:
    """Everything that a file other than a raster holds."""
    name, module = ref.file.name, identify(ref.file)
    if module == "raster":
        raise InputError(
            tr(
                "{name} is a grid of elevations and holds no lines. Name a DXF, GIS, string or CSV file.",
                name=name,
            )
        )
    if ref.file.stat().st_size > MAX_BYTES and module != "survey.las":  # which is read in pieces
        read_bytes(ref.file)  # refuses it
    drawing: Drawing = importlib.import_module(f"{__package__}.{module}").read(ref)
    drawing.meshes = [mesh for mesh in drawing.meshes if len(mesh.triangles)]
    drawing.points = [points for points in drawing.points if len(points.xyz)]
    if drawing.parts:
        xyz = np.concatenate([part.xyz for part in drawing.parts])
        wild = ~(np.abs(xyz[:, :2]) < 1e13).all(axis=1) | (
            (np.abs(xyz[:, 2]) > 1e13) & (np.abs(xyz[:, 2]) <= ABSURD)
        )
        if wild.any() or any(not np.isfinite(mesh.xyz[:, 2]).all() for mesh in drawing.meshes):
            raise damaged(name, tr("A point has coordinates that are not numbers, or are absurdly large."))
    return drawing
