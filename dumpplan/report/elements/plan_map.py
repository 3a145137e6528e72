"""A map to be drawn as SVG: shaded relief, with areas, lines and names over it."""

import base64
import io
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import shapely

from blockmodel.basics.arrays import Bounds, Floats
from dumpplan.report.elements.colours import INK, PAPER

WIDTH = 800  # of a map at half the page's width, in the SVG's own units, in which text has a fixed size
LONGEST_BAR = 220  # in those units


class Layer(NamedTuple):
    legend: str
    path: str
    colour: str
    width: float
    dash: str
    fill: float  # opacity


class Label(NamedTuple):
    text: str
    x: float
    y: float
    colour: str


class PlanMap:
    """North is up. Layers are drawn in the order given, and those with a `legend` are listed below."""

    def __init__(self, title: str, bounds: Bounds, wide: bool = True) -> None:
        self.title, self.bounds, self.wide = title, bounds, wide
        self.width = WIDTH * (2 if wide else 1)
        self.scale = self.width / (bounds[2] - bounds[0])
        self.height = self._point(bounds[:2])[1]
        self.image: dict[str, Any] | None = None
        self.layers: list[Layer] = []
        self.labels: list[Label] = []
        self.markers: list[tuple[float, float]] = []
        self.marker_legend = ""

    def add_relief(self, x: Floats, y: Floats, z: Floats, rgb: Floats | None = None) -> None:
        """`z` is [y, x] on an even grid, lit from the north-west. `rgb` is [y, x, 3], from 0 to 255."""
        from PIL import Image

        dx, dy = x[1] - x[0], y[1] - y[0]
        north, east = np.gradient(1.5 * z, dy, dx)
        lit = np.nan_to_num((0.5 * east - 0.5 * north + 0.707) / np.sqrt(east**2 + north**2 + 1), nan=0.707)
        shaded = (np.array(PAPER) if rgb is None else rgb) * (0.58 + 0.55 * lit.clip(0, 1))[..., None]
        pixels = np.where(np.isnan(z)[..., None], 255, shaded).clip(0, 255)
        file = io.BytesIO()
        Image.fromarray(pixels[::-1].astype(np.uint8)).save(file, "JPEG", quality=90)
        left, top = self._point((x[0] - dx / 2, y[-1] + dy / 2))
        size = {"width": len(x) * dx * self.scale, "height": len(y) * dy * self.scale}
        self.image = {"data": base64.b64encode(file.getvalue()).decode(), "x": left, "y": top, **size}

    def add_lines(
        self, lines: Iterable[Floats], legend: str, colour: str, width: float = 1.5, dash: str = ""
    ) -> None:
        """`width` is in pixels, and `dash` is as in SVG, such as "5 3"."""
        self._add(Layer(legend, self._path(lines), colour, width, dash, 0))

    def add_areas(
        self,
        areas: Iterable[shapely.Geometry | None],
        legend: str,
        colour: str,
        width: float = 1.5,
        dash: str = "",
        fill: float = 0.0,
    ) -> None:
        rings = shapely.get_rings(shapely.get_parts(np.array(list(areas), object)))
        self._add(Layer(legend, self._path(map(shapely.get_coordinates, rings)), colour, width, dash, fill))

    def add_label(self, at: Any, text: str, colour: str = INK) -> None:
        self.labels.append(Label(text, *self._point(at), colour))

    def add_marker(self, at: Any, legend: str = "", text: str = "") -> None:
        """A ring, with its name above it."""
        x, y = self._point(at)
        self.markers.append((x, y))
        self.marker_legend = legend or self.marker_legend
        if text:
            self.labels.append(Label(text, x, y - 16, INK))

    @property
    def bar(self) -> float:
        """The scale bar's length in metres."""
        most = LONGEST_BAR / self.scale * 1.0001
        return max(step * 10 ** math.floor(math.log10(most / step)) for step in (1, 2, 5))

    def _add(self, layer: Layer) -> None:
        if layer.path:
            self.layers.append(layer)

    def _point(self, xy: Any) -> tuple[float, float]:
        west, _, _, north = self.bounds
        return round(float(xy[0] - west) * self.scale, 1), round(float(north - xy[1]) * self.scale, 1)

    def _path(self, lines: Iterable[Floats]) -> str:
        plans = (shapely.LineString(line[:, :2]).simplify(0.2 / self.scale) for line in lines)
        seen = (plan for plan in plans if plan.envelope.intersects(shapely.box(*self.bounds)))
        return " ".join("M" + "L".join(f"{x:g} {y:g}" for x, y in map(self._point, p.coords)) for p in seen)
