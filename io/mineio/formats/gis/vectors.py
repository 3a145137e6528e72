"""GeoJSON, Shapefile and GeoPackage, through GDAL.

Left alone, GDAL picks a driver by content, and some drivers run commands or call the network. So it is given
a copy in a folder of its own, with the driver's name before the path.
"""

import re
import shutil
import struct
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from blockmodel.basics.errors import InputError, system_cause
from blockmodel.basics.messages import tr
from mineio.drawings.coordinates import in_degree_range, looks_like_degrees
from mineio.drawings.drawing import Drawing, Line, damaged, make_mesh, match_layers, points_with_fields
from mineio.drawings.faces import mesh_of
from mineio.drawings.systems import parse_crs, transformer
from mineio.files.reference import FileRef
from mineio.files.text import listing, read_bytes
from mineio.formats.gis import shapefile
from mineio.formats.gis.json_features import read_features

_NAMES = {".shp": "Shapefile", ".gpkg": "GeoPackage"}
_STARTS = {"Shapefile": b"\x00\x00\x27\x0a", "GeoPackage": b"SQLite format 3\x00"}
_MULTIPATCH = 31
_COPY = "features"


def read(ref: FileRef) -> Drawing:
    from pyogrio.errors import CRSError, DataLayerError, DataSourceError

    path = ref.file
    drawing, start = Drawing(_NAMES.get(path.suffix.lower(), "GeoJSON")), read_bytes(path, first=36)
    if not start.startswith(_STARTS.get(drawing.format, b"")):
        raise damaged(path.name, tr("It does not start as {format} does.", format=drawing.format))
    try:
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # GDAL's remarks on measures, ids and winding
            warnings.filterwarnings("ignore", category=UserWarning, module="pyogrio")
            copy = Path(folder) / f"{_COPY}{path.suffix.lower()}"
            if drawing.format == "GeoJSON":
                _read_json(drawing, ref, copy)
            elif drawing.format == "GeoPackage":
                _read_geopackage(drawing, ref, copy)
            else:
                _read_shapefile(drawing, ref, copy, multipatch=start[32:33] == bytes([_MULTIPATCH]))
    except InputError:
        raise
    except OSError as error:
        raise InputError(
            tr("Cannot read {name}: {cause}.", name=path.name, cause=system_cause(error))
        ) from None
    except (
        *(DataSourceError, DataLayerError, CRSError, shapely.errors.ShapelyError),
        *(ValueError, LookupError, NotImplementedError, struct.error),
    ) as error:
        cause = re.sub(rf"'?(\w+:)?{re.escape(str(copy))}'?", lambda _: path.name, str(error))
        raise damaged(
            path.name,
            tr(
                "It cannot be read as {format} ({cause}).",
                format=drawing.format,
                cause=cause.split(";")[0].rstrip("."),
            ),
        ) from None
    return drawing


def _read_json(drawing: Drawing, ref: FileRef, copy: Path) -> None:
    import pyogrio

    features = read_features(ref, drawing.account)
    copy.write_text(features.text, "ascii")
    _add(drawing, ref.file.name, ref.file.stem, pyogrio.read_dataframe(f"{features.driver}:{copy}"))
    drawing.crs = features.crs
    # With no system the standard says degrees, but mine grids are saved this way too.
    if drawing.parts and in_degree_range(bounds := drawing.bounds()) and looks_like_degrees(bounds):
        drawing.crs = drawing.crs or "EPSG:4326"


def _read_geopackage(drawing: Drawing, ref: FileRef, copy: Path) -> None:
    import pyogrio

    shutil.copyfile(ref.file, copy)
    if (changes := Path(f"{ref.file}-wal")).is_file():  # saved by a GIS that still has the file open
        shutil.copyfile(changes, f"{copy}-wal")
    name, source = ref.file.name, f"GPKG:{copy}"
    layers = [layer for layer, kind in pyogrio.list_layers(source) if kind is not None]
    chosen = match_layers(name, layers, ref.layer) if len(layers) > 1 and ref.layer is not None else layers
    if others := [layer for layer in layers if layer not in chosen]:
        drawing.account.unused.append(tr("Other layers: {layers}.", layers=listing(others, 8)))
    for layer in (layer for layer in layers if layer in chosen):
        frame = pyogrio.read_dataframe(source, layer=layer)
        own = _system(frame.crs)
        drawing.crs = drawing.crs or own
        if own and drawing.crs and own != drawing.crs:
            convert = transformer(parse_crs(own, name), parse_crs(drawing.crs, name)).transform
            frame.geometry = shapely.transform(
                frame.geometry.values, convert, include_z=None, interleaved=False
            )
        _add(drawing, name, layer, frame)


def _read_shapefile(drawing: Drawing, ref: FileRef, copy: Path, multipatch: bool) -> None:
    """Its driver cannot be named, but a file that starts as a shapefile does is taken by no other."""
    import pyogrio

    shapefile.copy_parts(ref.file, copy)
    if multipatch:
        return _multipatch(drawing, ref.file, copy)
    encoding = ref.encoding or shapefile.field_encoding(ref.file, drawing.account)
    frame = pyogrio.read_dataframe(copy, encoding=encoding)
    _add(drawing, ref.file.name, ref.file.stem, frame)
    drawing.crs = _system(getattr(frame, "crs", None))


def _system(crs: Any) -> str | None:
    return None if crs is None or crs.name.startswith("Undefined") else crs.to_wkt()


def _multipatch(drawing: Drawing, path: Path, copy: Path) -> None:
    from pyogrio import raw

    about, _, shapes, _ = raw.read(copy, columns=[], encoding="ISO-8859-1")
    rings = [ring for wkb in shapes if wkb for ring in shapefile.patch_faces(wkb)[0]]
    ends = np.cumsum([len(ring) for ring in rings]).tolist()
    faces = [range(end - len(ring), end) for ring, end in zip(rings, ends, strict=True)]
    drawing.meshes = [mesh_of(path.name, np.concatenate(rings), faces, path.stem)] if rings else []
    drawing.crs = about["crs"]


def _add(drawing: Drawing, name: str, default: str, frame: Any) -> None:
    if "geometry" not in frame:
        return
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
