"""GeoJSON, Shapefile and GeoPackage, through geopandas."""

import re
import struct
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.drawings.coordinates import in_degree_range, looks_like_degrees
from mineio.drawings.drawing import Drawing, Line, damaged, make_mesh, match_layers, points_with_fields
from mineio.drawings.faces import mesh_of
from mineio.files.reference import FileRef
from mineio.files.text import listing, read_bytes, read_text
from mineio.formats.gis import shapefile

_NAMES = {".shp": "Shapefile", ".gpkg": "GeoPackage"}
_STARTS = {"GeoJSON": b"{", "Shapefile": b"\x00\x00\x27\x0a", "GeoPackage": b"SQLite"}
_MULTIPATCH = 31


def read(ref: FileRef) -> Drawing:
    from pyogrio.errors import CRSError, DataLayerError, DataSourceError

    path = ref.file
    drawing = Drawing(_NAMES.get(path.suffix.lower(), "GeoJSON"))
    text = read_text(path) if drawing.format == "GeoJSON" else ""
    start = text.lstrip()[:1].encode() if text else read_bytes(path, first=36)
    if not start.startswith(_STARTS[drawing.format]):
        raise damaged(path.name, tr("It does not start as {format} does.", format=drawing.format))
    source: Path | bytes = text.encode() or path
    encoding = None
    if drawing.format == "Shapefile":
        shapefile.check_parts(path)
        encoding = shapefile.field_encoding(path, drawing.account)
    if not text and re.search("[!;?#]", str(path)):  # pyogrio would take it for an address
        source = shapefile.zipped(path) if drawing.format == "Shapefile" else read_bytes(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's remarks on measures, ids and winding
            if drawing.format == "Shapefile" and start[32:33] == bytes([_MULTIPATCH]):
                return _multipatch(drawing, path, source)
            frames = _tables(drawing, ref, source, encoding)
    except InputError:
        raise
    except (
        *(DataSourceError, DataLayerError, CRSError, shapely.errors.ShapelyError),
        *(ValueError, LookupError, NotImplementedError, struct.error),
    ) as error:
        cause = re.sub(r"'?/vsimem/\S+", path.name, str(error)).split(";")[0].rstrip(".")
        raise damaged(
            path.name, tr("It cannot be read as {format} ({cause}).", format=drawing.format, cause=cause)
        ) from None
    crs = next((frame.crs for frame in frames.values() if frame.crs is not None), None)
    for layer, frame in frames.items():
        _add(drawing, path.name, layer, frame if frame.crs is None or frame.crs == crs else frame.to_crs(crs))
    drawing.crs = None if crs is None or crs.name.startswith("Undefined") else crs.to_wkt()
    if text and drawing.parts and not re.search(r'"crs"\s*:\s*\{', text):
        # The standard says degrees, but mine grids are saved this way too.
        bounds = drawing.bounds()
        if not (in_degree_range(bounds) and looks_like_degrees(bounds)):
            drawing.crs = None
    return drawing


def _tables(drawing: Drawing, ref: FileRef, source: Path | bytes, encoding: str | None) -> dict[str, Any]:
    import geopandas

    if drawing.format != "GeoPackage":
        options = {"encoding": encoding} if encoding else {}
        frame = geopandas.read_file(source, **options)
        return {ref.file.stem: frame} if isinstance(frame, geopandas.GeoDataFrame) else {}
    table = geopandas.list_layers(source)
    layers = list(table.name[table.geometry_type.notna()])
    chosen = (
        match_layers(ref.file.name, layers, ref.layer)
        if len(layers) > 1 and ref.layer is not None
        else layers
    )
    if others := [layer for layer in layers if layer not in chosen]:
        drawing.account.unused.append(tr("Other layers: {layers}.", layers=listing(others, 8)))
    return {layer: geopandas.read_file(source, layer=layer) for layer in layers if layer in chosen}


def _multipatch(drawing: Drawing, path: Path, source: Path | bytes) -> Drawing:
    from pyogrio import raw

    about, _, shapes, _ = raw.read(source, columns=[], encoding="ISO-8859-1")
    rings = [ring for wkb in shapes if wkb for ring in shapefile.patch_faces(wkb)[0]]
    ends = np.cumsum([len(ring) for ring in rings]).tolist()
    faces = [range(end - len(ring), end) for ring, end in zip(rings, ends, strict=True)]
    drawing.meshes = [mesh_of(path.name, np.concatenate(rings), faces, path.stem)] if rings else []
    drawing.crs = about["crs"]
    return drawing


def _add(drawing: Drawing, name: str, default: str, frame: Any) -> None:
    fields = frame.drop(columns=frame.geometry.name)
    fields = fields.astype(object).where(fields.notna(), None)
    records = fields.to_dict("records") if len(fields.columns) else [{}] * len(frame)
    points: dict[str, list[Any]] = {}
    faces: dict[str, list[Any]] = {}
    for geometry, record in zip(frame.geometry, records, strict=True):
        attributes = {
            str(key).strip().lower(): _plain(value) for key, value in record.items() if value is not None
        }
        # A drawing converted to GIS keeps its layers in a field.
        layer = str(attributes.get("layer", default)) if drawing.format != "GeoPackage" else default
        if geometry is None or geometry.is_empty:
            drawing.skipped[layer, tr("empty feature")] += 1
            continue
        parts = _parts(geometry)
        for part in parts:
            rings = shapely.get_rings(part) if part.geom_type == "Polygon" else [part]
            strings = [shapely.get_coordinates(ring, include_z=True) for ring in rings]
            if part.geom_type == "Point":
                points.setdefault(layer, []).append((strings[0][0], attributes))
            elif (
                part.geom_type == "Polygon"
                and part.has_z
                and len(strings[0]) == 4
                and len(parts) + len(frame) > 8
            ):
                faces.setdefault(layer, []).append(strings[0][:3])
            else:
                polygon = len(drawing.lines) if part.geom_type == "Polygon" else None
                drawing.lines += [Line(xyz, layer, attributes, polygon) for xyz in strings]
    drawing.points += [points_with_fields(spots, layer) for layer, spots in points.items()]
    for layer, corners in faces.items():
        if any(line.layer == layer and line.polygon is not None for line in drawing.lines):
            for xyz in corners:  # three-sided areas among others, not a triangulation
                drawing.lines.append(Line(xyz[[0, 1, 2, 0]], layer, {}, len(drawing.lines)))
        else:
            drawing.meshes.append(
                make_mesh(name, np.concatenate(corners), np.arange(3 * len(corners)), layer)
            )


def _plain(value: Any) -> Any:
    """A column of whole numbers with gaps arrives as floats."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _parts(geometry: Any) -> list[Any]:
    if hasattr(geometry, "geoms"):
        return [part for member in geometry.geoms for part in _parts(member)]
    return [] if geometry.is_empty else [geometry]
