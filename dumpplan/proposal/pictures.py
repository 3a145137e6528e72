"""The design on the terrain: a map for the page to draw as SVG, and a 3D view and a chart for plotly."""

import base64
import io
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from blockmodel.basics.arrays import Bounds, Floats
from blockmodel.basics.messages import tr
from blockmodel.shaping.crests import bench_strings
from blockmodel.shaping.land import Plots
from dumpplan.proposal import figures
from dumpplan.shaping.designer import Proposal

PIXELS, VERTICES = 600_000, 90_000
WIDTH = 1000.0  # of the map, in its own units
GROUND, WASTE = ((168, 178, 140), (238, 233, 212)), ((196, 142, 82), (247, 219, 160))  # low and high
STRETCH = 2  # of heights in the 3D view


@dataclass(frozen=True)
class Pictures:
    proposal: Proposal

    @cached_property
    def bounds(self) -> Bounds:
        """The dumps and their alternatives, and the boundaries unless they would dwarf those."""
        proposal, site = self.proposal, self.proposal.outcome.site
        tried = [trial.stages[-1].shape for trials in proposal.trials.values() for trial in trials]
        boxes = [shapely.box(*shape.bounds) for shape in (*site.shapes, *tried)]
        near = shapely.union_all([*boxes, shapely.multipoints(site.entrances[:, :2])]).envelope
        whole = shapely.union_all([near, *(land.boundary for land in proposal.data.lands.values())]).envelope
        side = math.sqrt(near.area)
        box = whole.intersection(near.buffer(side).envelope).buffer(0.08 * side).envelope
        return tuple(box.intersection(shapely.box(*site.terrain.bounds)).bounds)

    @property
    def scale(self) -> float:
        return WIDTH / (self.bounds[2] - self.bounds[0])

    def _surface(self, count: int) -> tuple[Plots, Floats, Floats]:
        """Elevations, and a tint: 0 to 1 up the ground, 2 to 3 up the waste."""
        site = self.proposal.outcome.site
        plots = Plots.over(self.bounds, math.sqrt(shapely.box(*self.bounds).area / count))
        ground = site.terrain.heights(plots.x, plots.y)
        z, tint = ground.copy(), _unit(ground)
        roof = np.fmax.reduce([shape.span(plots.x, plots.y).roof for shape in site.shapes])
        waste = roof - ground > 0.3
        z[waste], tint[waste] = roof[waste], 2 + _unit(roof[waste])
        return plots, z.reshape(plots.ny, plots.nx), tint.reshape(plots.ny, plots.nx)

    def relief(self) -> dict[str, Any]:
        from PIL import Image

        plots, z, tint = self._surface(PIXELS)
        north, east = np.gradient(1.5 * z, plots.size)
        lit = np.nan_to_num((0.5 * east - 0.5 * north + 0.707) / np.sqrt(east**2 + north**2 + 1), nan=0.707)
        rgb = np.dstack([np.interp(tint, range(4), channel) for channel in zip(*GROUND, *WASTE, strict=True)])
        rgb = np.nan_to_num(rgb * (0.58 + 0.55 * lit.clip(0, 1))[..., None], nan=255).clip(0, 255)
        file = io.BytesIO()
        Image.fromarray(rgb[::-1].astype(np.uint8)).save(file, "JPEG", quality=90)
        size = np.array([plots.nx, plots.ny]) * plots.size * self.scale
        top = self.point((plots.west, plots.south))[1] - size[1]
        return {
            "data": base64.b64encode(file.getvalue()).decode(),
            "y": top,
            "width": size[0],
            "height": size[1],
        }

    def point(self, xy: Any) -> tuple[float, float]:
        return round((xy[0] - self.bounds[0]) * self.scale, 1), round(
            (self.bounds[3] - xy[1]) * self.scale, 1
        )

    def path(self, lines: Iterable[Floats]) -> str:
        thinned = (shapely.LineString(line[:, :2]).simplify(0.2 / self.scale).coords for line in lines)
        return " ".join(
            "M" + "L".join("{:g} {:g}".format(*self.point(xy)) for xy in line) for line in thinned
        )

    def outline(self, areas: Iterable[shapely.Geometry | None]) -> str:
        return self.path(map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(list(areas)))))

    @cached_property
    def ramps(self) -> list[Floats]:
        return []

    def map(self) -> dict[str, Any]:
        """`lines` are a style, a legend entry and an SVG path each."""
        data, site = self.proposal.data, self.proposal.outcome.site
        own = [
            s.footprint
            for d, s in zip(data.spec.dump, data.shapes, strict=True)
            if d.boundary and d.footprint
        ]
        zones = [zone for land in data.lands.values() if len(land.zones) > 1 for zone in land.zones]
        benched = [shape for shape in site.shapes if shape.footprint is not None]
        lines = [
            ("zone", tr("Zone"), self.outline(zone.area for zone in zones)),
            ("boundary", tr("Boundary"), self.outline(land.boundary for land in data.lands.values())),
            ("exclude", tr("Excluded"), self.outline(shape.exclude for shape in data.shapes)),
            ("own", tr("Your own toe"), self.outline(own)),
            ("crest", tr("Crest"), self.path(xyz for shape in benched for xyz in bench_strings(shape))),
            ("toe", tr("Toe"), self.outline(shape.footprint for shape in benched)),
            ("road", tr("Road"), self.path(site.roads)),
            ("ramp", tr("Ramp"), self.path(self.ramps)),
        ]
        labels = [
            (s.name, self.point(s.footprint.representative_point().coords[0])) for s in benched if s.footprint
        ]
        labels += [
            (
                tr("{dump} (unused)", dump=name),
                self.point(data.lands[name].boundary.representative_point().coords[0]),
            )
            for name in figures.unused_names(self.proposal)
        ]
        power = 10 ** math.floor(math.log10(0.25 * WIDTH / self.scale))
        bar = max(step * power for step in (1, 2, 5) if step * power * self.scale <= 0.25 * WIDTH)
        return {
            "width": WIDTH,
            "height": self.point(self.bounds[:2])[1],
            "relief": self.relief(),
            "lines": [line for line in lines if line[2]],
            "labels": labels,
            "gates": [self.point(xyz) for xyz in site.entrances],
            "bar": (f"{bar:,.0f} m", bar * self.scale),
        }

    def scene(self) -> dict[str, Any]:
        """About the south-west corner, since WebGL works in single precision."""
        plots, z, tint = self._surface(VERTICES)
        west, south, east, north = self.bounds
        colours = [[n / 3, "rgb({},{},{})".format(*rgb)] for n, rgb in enumerate((*GROUND, *WASTE))]
        surface = {
            "type": "surface",
            "x": _listed(plots.x[: plots.nx] - west),
            "y": _listed(plots.y[:: plots.nx] - south),
            "z": _listed(z),
            "surfacecolor": _listed(tint, 2),
            **{
                "colorscale": colours,
                "cmin": 0,
                "cmax": 3,
                "showscale": False,
                "hovertemplate": "%{z:.0f} m<extra></extra>",
            },
            "lighting": {"ambient": 0.55, "diffuse": 0.6, "specular": 0, "fresnel": 0},
            "lightposition": {"x": -1e5, "y": 0, "z": 1e5},
        }
        traces: list[dict[str, Any]] = [surface]
        for lines, colour in ((self.proposal.outcome.site.roads, "#444"), (self.ramps, "#b3261e")):
            for line in lines:
                xyz = shapely.get_coordinates(shapely.LineString(line).segmentize(plots.size), include_z=True)
                xyz[~shapely.contains_xy(shapely.box(*self.bounds), xyz[:, 0], xyz[:, 1])] = np.nan
                along = dict(zip("xyz", map(_listed, (xyz - [west, south, -2]).T), strict=True))
                traces.append(
                    {
                        "type": "scatter3d",
                        "mode": "lines",
                        "hoverinfo": "skip",
                        "line": {"color": colour, "width": 4},
                        **along,
                    }
                )
        low, high = float(np.nanmin(z)) - 5, float(np.nanmax(z)) + 5
        sides = np.array([east - west, north - south, STRETCH * (high - low)]) / math.hypot(
            east - west, north - south
        )
        look = self.proposal.outcome.site.entrances[0, :2] - [(west + east) / 2, (south + north) / 2]
        turn = math.atan2(look[1], look[0]) + 0.5
        scene = {
            **{axis: {"visible": False} for axis in ("xaxis", "yaxis")},
            "zaxis": {"visible": False, "range": [low, high]},
            "aspectratio": dict(zip("xyz", (2 * sides).tolist(), strict=True)),
            "camera": {
                "eye": {"x": 1.5 * math.cos(turn), "y": 1.5 * math.sin(turn), "z": 1.15},
                "center": {"x": 0, "y": 0, "z": -0.15},
            },
        }
        return {
            "data": traces,
            "layout": {"scene": scene, "showlegend": False, "margin": dict.fromkeys("ltrb", 0)},
        }

    def curve(self) -> dict[str, Any]:
        """Haul against land, for each site's alternatives."""
        traces = [
            {
                "name": str(name).replace("<", "&lt;"),
                "x": _listed(rows["land"].to_numpy() / 1e4),
                "y": _listed(rows["dump_haul"].to_numpy()),
                "text": [tr("top {top:g} m", top=top) for top in rows["top"]],
                **{"mode": "lines+markers+text", "textposition": "top right", "cliponaxis": False},
                "marker": {"size": [15 if chosen else 7 for chosen in rows["chosen"]]},
            }
            for name, rows in figures.alternative_table(self.proposal).groupby("dump", sort=False)
        ]
        layout = {
            "xaxis": {"title": {"text": tr("Land, ha")}},
            "yaxis": {"title": {"text": tr("Haul in dump, m")}},
        }
        return {"data": traces, "layout": layout | {"margin": {"l": 60, "r": 70, "t": 24, "b": 44}}}


def _unit(values: Floats) -> Floats:
    low, high = np.nanmin(values, initial=np.inf), np.nanmax(values, initial=-np.inf)
    return (values - low) / (high - low) if high - low > 1 else 0 * values + 0.6


def _listed(values: Floats, digits: int = 1) -> Any:
    return np.where(np.isnan(values), None, values.round(digits)).tolist()  # type: ignore[call-overload]
