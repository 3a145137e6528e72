"""GeoJSON, Shapefile and GeoPackage, through geopandas."""

import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from blockmodel.basics.errors import InputError
from mineio.drawings.coordinates import in_degree_range, looks_like_degrees
from mineio.drawings.drawing import Drawing, Line, Points, damaged, make_mesh, match_layers
from mineio.files.reference import FileRef, locate
from mineio.files.text import encoding_of, read_bytes, read_text

_NAMES = {".shp": "Shapefile", ".gpkg": "GeoPackage"}


_STARTS = {"GeoJSON": b"{", "Shapefile": b"\x00\x00\x27\x0a", "GeoPackage": b"SQLite"}


def read(ref: FileRef) -> Drawing:
    import geopandas
    from pyogrio.errors import DataLayerError, DataSourceError

    path = ref.file
    drawing = Drawing(_NAMES.get(path.suffix.lower(), "GeoJSON"))
    source: Path | bytes = path
    options: dict[str, Any] = {}
    text = ""
    if drawing.format == "GeoJSON":
        text = read_text(path)
        source = text.encode()
    elif drawing.format == "Shapefile":
        options = _shapefile_options(path)
    start = text.lstrip()[:1].encode() if text else read_bytes(path, first=16)
    if not start.startswith(_STARTS[drawing.format]):
        raise damaged(path.name, f"it does not start as {drawing.format} does")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's remarks on measures, ids and winding
            table = geopandas.list_layers(source)
            layers = list(table.name[table.geometry_type.notna()])
            if len(layers) > 1 and ref.layer is not None:
                chosen = match_layers(path.name, layers, ref.layer)
                layers = [layer for layer in layers if layer in chosen]
            frames = {
                path.stem if text else layer: geopandas.read_file(
                    source, layer=None if text else layer, **options
                )
                for layer in layers
            }
    except InputError:
        raise
    except (
        DataSourceError,
        DataLayerError,
        shapely.errors.ShapelyError,
        ValueError,
        NotImplementedError,
    ) as error:
        cause = re.sub(r"'?/vsimem/\S+", "it", str(error)).split(";")[0].rstrip(".")
        raise damaged(path.name, f"it cannot be read as {drawing.format} ({cause})") from None
    crs = next((frame.crs for frame in frames.values() if frame.crs is not None), None)
    for layer, frame in frames.items():
        _add(drawing, path.name, layer, frame if frame.crs is None or frame.crs == crs else frame.to_crs(crs))
    drawing.crs = None if crs is None or crs.name.startswith("Undefined") else crs.to_wkt()
    if text and drawing.parts and not re.search(r'"crs"\s*:\s*\{', text):
        # The standard says degrees, but mine grids are saved this way too.
        low, high = drawing.extent()
        bounds = low[0], low[1], high[0], high[1]
        if not (in_degree_range(bounds) and looks_like_degrees(bounds)):
            drawing.crs = None
    return drawing


def _shapefile_options(path: Path) -> dict[str, Any]:
    def beside(ending: str) -> Path:
        return locate(path.absolute().parent, path.stem + ending)

    if 2 * int.from_bytes(read_bytes(path, first=28)[24:], "big") > path.stat().st_size:
        raise damaged(path.name, "it is shorter than its header says")
    if not beside(".shx").exists():
        raise InputError(
            f"{path.name} needs {path.stem}.shx beside it. Copy all the shapefile's parts together."
        )
    if beside(".cpg").exists() or not beside(".dbf").exists():
        return {}
    # The header's binary numbers would spoil the test, so only field names and records are looked at.
    table = read_bytes(beside(".dbf"))
    start = int.from_bytes(table[8:10], "little")
    names = [table[at : at + 11].split(b"\x00")[0] for at in range(32, start - 1, 32)]
    encoding = encoding_of(b" ".join([*names, table[start:].replace(b"\x00", b" ")]))
    return {"encoding": {"gb18030": "GBK", "cp1252": "CP1252"}.get(encoding, "UTF-8")}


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
            drawing.skipped[layer, "empty feature"] += 1
            continue
        parts = _parts(geometry)
        for part in parts:
            rings = shapely.get_rings(part) if part.geom_type == "Polygon" else [part]
            strings = [shapely.get_coordinates(ring, include_z=True) for ring in rings]
            if part.geom_type == "Point":
                level = level_of(attributes) if not np.nan_to_num(strings[0][0, 2]) else None
                points.setdefault(layer, []).append(
                    strings[0][0] if level is None else [*strings[0][0, :2], level]
                )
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
    drawing.points += [Points(np.array(xyz, dtype=np.float64), layer) for layer, xyz in points.items()]
    for layer, corners in faces.items():
        if any(line.layer == layer and line.polygon is not None for line in drawing.lines):
            for xyz in corners:  # three-sided areas among others, not a triangulation
                drawing.lines.append(Line(xyz[[0, 1, 2, 0]], layer, {}, len(drawing.lines)))
        else:
            drawing.meshes.append(
                make_mesh(name, np.concatenate(corners), np.arange(3 * len(corners)), layer)
            )


def level_of(attributes: dict[str, Any]) -> float | None:
    """The elevation that a contour or a spot height keeps in a field."""
    for key in ("elevation", "elev", "z", "rl", "contour", "高程", "标高", "level", "height"):
        try:
            return float(attributes[key])
        except (KeyError, TypeError, ValueError):
            continue
    return None


def _plain(value: Any) -> Any:
    """A column of whole numbers with gaps arrives as floats."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _parts(geometry: Any) -> list[Any]:
    if hasattr(geometry, "geoms"):
        return [part for member in geometry.geoms for part in _parts(member)]
    return [] if geometry.is_empty else [geometry]
