"""The design from above: shaded relief, and lines for the page to draw over it as SVG."""

import base64
import io
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from blockmodel.basics.arrays import Floats
from blockmodel.basics.messages import tr
from dumpplan.proposal import figures
from dumpplan.proposal.view import COLOURS, View

PIXELS = 500_000


@dataclass(frozen=True)
class Map:
    view: View
    width: float  # in the SVG's own units, in which text has a fixed size

    @property
    def scale(self) -> float:
        return self.width / (self.view.bounds[2] - self.view.bounds[0])

    def drawn(self, crests: Sequence[Floats]) -> dict[str, Any]:
        """Each of its `lines` is a style, a legend entry and an SVG path."""
        proposal, site = self.view.proposal, self.view.site
        data = proposal.data
        own = [
            s.footprint
            for d, s in zip(data.spec.dump, data.shapes, strict=True)
            if d.boundary and d.footprint
        ]
        zones = [zone.area for land in data.lands.values() if len(land.zones) > 1 for zone in land.zones]
        others = [
            trial.stages[-1].shape.footprint for trials in proposal.trials.values() for trial in trials[1:]
        ]
        lines = [
            ("zone", tr("Zone"), self._outline(zones)),
            ("boundary", tr("Boundary"), self._outline(land.boundary for land in data.lands.values())),
            ("exclude", tr("Excluded"), self._outline(shape.exclude for shape in data.shapes)),
            ("other", tr("Alternative toe"), self._outline(others)),
            ("own", tr("Your own toe"), self._outline(own)),
            ("crest", tr("Crest"), self._path(crests)),
            ("toe", tr("Toe"), self._outline(shape.footprint for shape in site.shapes)),
            ("road", tr("Road"), self._path(site.roads)),
            ("ramp", tr("Ramp"), self._path(self.view.ramps)),
        ]
        places, covered = {}, shapely.Polygon()
        for shape in site.shapes:
            ground = shape.footprint or shapely.box(*shape.bounds)
            places[shape.name], covered = ground.difference(covered) or ground, covered.union(ground)
        for name in figures.unused_names(proposal):
            places[tr("{dump} (unused)", dump=name)] = data.lands[name].boundary
        power = 10 ** math.floor(math.log10(250 / self.scale))
        bar = max(step * power for step in (1, 2, 5) if step * power * self.scale <= 250.001)
        return {
            "width": self.width,
            "height": self._point(self.view.bounds[:2])[1],
            "relief": self._relief(),
            "lines": [line for line in lines if line[2]],
            "labels": [
                (name, self._point(at.representative_point().coords[0])) for name, at in places.items()
            ],
            "gates": [self._point(xyz) for xyz in site.entrances],
            "bar": (f"{bar:,.0f} m", bar * self.scale),
        }

    def _relief(self) -> dict[str, Any]:
        from PIL import Image

        plots, z, tint = self.view.surface(PIXELS)
        north, east = np.gradient(1.5 * z, plots.size)
        lit = np.nan_to_num((0.5 * east - 0.5 * north + 0.707) / np.sqrt(east**2 + north**2 + 1), nan=0.707)
        rgb = np.dstack([np.interp(tint, range(4), channel) for channel in zip(*COLOURS, strict=True)])
        rgb = np.nan_to_num(rgb * (0.58 + 0.55 * lit.clip(0, 1))[..., None], nan=255).clip(0, 255)
        file = io.BytesIO()
        Image.fromarray(rgb[::-1].astype(np.uint8)).save(file, "JPEG", quality=90)
        width, height = np.array([plots.nx, plots.ny]) * plots.size * self.scale
        top = self._point((plots.west, plots.south))[1] - height
        return {
            "data": base64.b64encode(file.getvalue()).decode(),
            "y": top,
            "width": width,
            "height": height,
        }

    def _point(self, xy: Any) -> tuple[float, float]:
        west, _, _, north = self.view.bounds
        return round((xy[0] - west) * self.scale, 1), round((north - xy[1]) * self.scale, 1)

    def _path(self, lines: Iterable[Floats]) -> str:
        window = shapely.box(*self.view.bounds)
        plans = (shapely.LineString(line[:, :2]).simplify(0.2 / self.scale) for line in lines)
        seen = (map(self._point, plan.coords) for plan in plans if plan.intersects(window))
        return " ".join("M" + "L".join(f"{x:g} {y:g}" for x, y in points) for points in seen)

    def _outline(self, areas: Iterable[shapely.Geometry | None]) -> str:
        return self._path(map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(list(areas)))))
