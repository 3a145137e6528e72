"""A surface as a shaded picture."""

import io
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Bounds, Floats

Heights = Callable[[Floats, Floats], Floats]

WASTE = np.array([[222, 160, 104], [240, 200, 152]])
PIT = np.array([[96, 118, 150], [206, 216, 228]])
GROUND = np.array([[198, 210, 188], [220, 220, 194], [226, 210, 180], [240, 234, 226]])  # low to high
_SUN = np.array([-0.5, 0.5, math.sqrt(0.5)])  # in the north-west, halfway up


class Relief(NamedTuple):
    bounds: Bounds
    png: bytes
    z: np.ndarray  # at the pixels' centres, from the north-west


def shaded(
    heights: Heights,
    bounds: Bounds,
    side: int,
    levels: tuple[float, float] | None = None,
    tints: np.ndarray = GROUND,
) -> Relief:
    """`side` pixels along the longer side. `levels` are the elevations of the first and last tint."""
    from PIL import Image

    west, south, east, north = bounds
    cell = max(east - west, north - south) / side
    columns, rows = max(round((east - west) / cell), 2), max(round((north - south) / cell), 2)
    dx, dy = (east - west) / columns, (north - south) / rows
    x, y = np.meshgrid(west + dx * (np.arange(columns) + 0.5), north - dy * (np.arange(rows) + 0.5))
    z = heights(x.ravel(), y.ravel()).reshape(x.shape).astype(np.float32)
    known = np.isfinite(z)
    low, high = levels or ((z[known].min(), z[known].max()) if known.any() else (0, 1))
    southward, eastward = (np.nan_to_num(slope) * 1.5 for slope in np.gradient(z, dy, dx))
    light = (_SUN[2] - eastward * _SUN[0] + southward * _SUN[1]) / np.sqrt(1 + eastward**2 + southward**2)
    light = 0.5 + 0.66 * light.clip(0, 1)
    height = np.nan_to_num((z - low) / max(high - low, 1e-6))
    stops = np.linspace(0, 1, len(tints))
    bands = [(np.interp(height, stops, tint) * light).clip(0, 255) for tint in tints.T]
    file = io.BytesIO()
    Image.fromarray(np.dstack([*bands, known * 255]).astype(np.uint8)).save(file, "PNG", compress_level=1)
    return Relief(bounds, file.getvalue(), z)


def outlines(relief: Relief) -> list[Floats]:
    """Rings round what the picture covers, to within a pixel or two."""
    import shapely
    from rasterio import features, transform

    known = np.isfinite(relief.z)
    rows, columns = known.shape
    place = transform.from_bounds(*relief.bounds, columns, rows)
    areas = [
        shapely.geometry.shape(area) for area, _ in features.shapes(known.view(np.uint8), known, 4, place)
    ]
    largest = sorted(areas, key=lambda area: -area.area)[:20]
    return [shapely.get_coordinates(area.exterior.simplify(1.5 * place.a)) for area in largest]
