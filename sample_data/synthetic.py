"""Write the files of made-up sites, for the samples, benchmarks and tests."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import shapely
from numpy.typing import ArrayLike
from rasterio.transform import Affine

from blockmodel.basics.arrays import Bounds, Floats

Height = Callable[[Floats, Floats], Any]


def hills(seed: int, wavelength: float, waves: int = 12) -> Height:
    """Smooth ground of about unit height. A legacy generator, whose stream numpy will never change."""
    turn, phase, stretch = np.random.RandomState(seed).uniform(0, 1, (3, waves))
    kx, ky = (
        2 * np.pi / (wavelength * (0.6 + stretch)) * np.array([np.cos(turn * np.pi), np.sin(turn * np.pi)])
    )
    return lambda x, y: (
        sum(np.sin(a * x + b * y + 2 * np.pi * p) for a, b, p in zip(kx, ky, phase, strict=True)) / waves**0.5
    )


def blob(seed: int, centre: tuple[float, float], area: float, stretch: float = 1.0) -> shapely.Polygon:
    """An irregular outline of exactly this area, `stretch` times as wide as it is tall."""
    angle = np.linspace(0, 2 * np.pi, 96, endpoint=False)
    phase = np.random.RandomState(seed).uniform(0, 2 * np.pi, 6)
    radius = 1 + sum(0.17 / n * np.sin(n * angle + p) for n, p in enumerate(phase, 2))
    ring = np.column_stack([stretch * radius * np.cos(angle), radius * np.sin(angle)])
    return shapely.Polygon((ring * (area / shapely.Polygon(ring).area) ** 0.5 + centre).round(2))


def write_terrain(
    path: Path,
    height: Height,
    bounds: Bounds,
    cell: float,
    origin: tuple[float, float] = (0, 0),
    crs: str | None = None,
) -> None:
    """`height` and `bounds` are in coordinates about `origin`."""
    x, y = np.meshgrid(
        np.arange(bounds[0] + cell / 2, bounds[2], cell), np.arange(bounds[3] - cell / 2, bounds[1], -cell)
    )
    z = np.broadcast_to(height(x, y), x.shape).astype(np.float32)
    transform = Affine(cell, 0, bounds[0] + origin[0], 0, -cell, bounds[3] + origin[1])
    profile = {
        "width": z.shape[1],
        "height": z.shape[0],
        "count": 1,
        "dtype": "float32",
        "compress": "deflate",
    }
    with rasterio.open(
        path, "w", "GTiff", transform=transform, crs=crs, nodata=-9999, predictor=3, **profile
    ) as file:
        file.write(np.nan_to_num(z, nan=-9999), 1)


def write_geojson(
    path: Path,
    shapes: Iterable[shapely.Geometry | ArrayLike],
    origin: tuple[float, float] = (0, 0),
    crs: str | None = None,
) -> None:
    """A list of points is taken as a line."""
    features = []
    for shape in shapes:
        shape = shape if isinstance(shape, shapely.Geometry) else shapely.LineString(shape)
        moved = shapely.transform(
            shape, lambda p: (p + [*origin, 0][: p.shape[1]]).round(3), include_z=shape.has_z
        )
        features.append({"type": "Feature", "properties": {}, "geometry": shapely.geometry.mapping(moved)})
    named = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    write_text(path, json.dumps({"type": "FeatureCollection", **named, "features": features}) + "\n")


def write_rows(path: Path, header: str, rows: Iterable[Sequence[object]]) -> None:
    write_text(path, "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")


def write_toml(path: Path, table: Mapping[str, Any]) -> None:
    write_text(
        path, "".join(f"{key} = {_toml(value)}\n" for key, value in table.items() if value is not None)
    )


def write_text(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8", newline="\n")


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return (
            "{ "
            + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items() if item is not None)
            + " }"
        )
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)
