"""The roads and ramps that each period's waste takes, as DXF and GeoPackage."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.trees import from_root, most_beyond, path_to
from blockmodel.model import BlockModel
from blockmodel.progress.strings import centre_lines
from blockmodel.ramps.limits import LEVEL
from dumpplan.building.ground import loaded_route
from dumpplan.building.site import Site
from dumpplan.exports.layers import Layers
from mineio.writers.dxf import writing_dxf
from mineio.writers.geopackage import write_geopackage
from planner.rules.problem import Placements

COLUMNS = ["part", "period", "year", "source", "dump", "entrance", "lift", "length", "volume", "geometry"]


def write_routes(site: Site, plan: Placements, folder: Path) -> None:
    if "gpkg" in site.spec.export.lines:
        write_geopackage(folder / "routes.gpkg", route_table(site, plan), site.crs)
    if "dxf" in site.spec.export.lines:
        layers = Layers(site, "ROAD")
        with writing_dxf(folder / "routes.dxf") as drawing:
            for ending, found in (("ROAD", roads_driven(site, plan)), ("RAMP", ramps_driven(site, plan))):
                for (t, d), lines in found.items():
                    for line in lines:
                        drawing.line(layers(t, d, ending), line)


def roads_driven(site: Site, plan: Placements) -> dict[tuple[int, int], list[Floats]]:
    """By period and dump: each loaded way from a source to an entrance."""
    found: dict[tuple[int, int], dict[bytes, Floats]] = {}
    for t, k, e in _road_loads(site, plan).index:
        line = _with_length(loaded_route(site, k, t, e))
        found.setdefault((t, site.problem.entrances[e].dump), {})[line.tobytes()] = line
    return {key: list(lines.values()) for key, lines in found.items()}


def ramps_driven(site: Site, plan: Placements) -> dict[tuple[int, int], list[Floats]]:
    """By period and dump: the centre lines of the ramps that its loads take."""
    blocks, found = site.problem.blocks, {}
    loads = pd.DataFrame({"t": plan.period, "d": blocks.dump[plan.block]})
    for (t, d), mine in loads.groupby(["t", "d"]).indices.items():
        ways = blocks.dumps[d].ways
        assert ways is not None
        needed = np.bincount(blocks.stand[plan.block[mine]], minlength=len(ways.parent)) > 0
        found[int(t), int(d)] = centre_lines(ways, most_beyond(ways.parent, needed) & ways.is_ramp)
    return found


def route_table(site: Site, plan: Placements) -> pd.DataFrame:
    """The loaded way along the roads, and the ramps, with what each carries in each period."""
    problem, blocks, rows = site.problem, site.problem.blocks, []

    def add(
        part: str, t: int, source: str | None, e: int, lift: int | None, path: Floats, volume: float
    ) -> None:
        period, entrance = problem.periods[t], problem.entrances[e]
        names: tuple[Any, ...] = (
            period.label,
            period.year,
            source,
            problem.dumps[entrance.dump].name,
            entrance.name,
        )
        length = float(np.linalg.norm(np.diff(path, axis=0), axis=1).sum())
        rows.append((part, *names, lift, length, volume, shapely.LineString(_with_length(path))))

    for (t, k, e), volume in _road_loads(site, plan).items():
        add(
            "road",
            t,
            problem.sources[problem.streams[k].source],
            e,
            None,
            loaded_route(site, k, t, e),
            volume,
        )
    keys = [plan.period, blocks.dump[plan.block], _ramp_heads(blocks)[plan.block]]
    for (t, d, head), volume in pd.Series(plan.volume).groupby(keys).sum().items():
        grid, ways = blocks.dumps[d].grid, blocks.dumps[d].ways
        if ways is not None and d not in site.backfill:
            path = ways.xyz[path_to(ways.parent, head)]
            e = int(np.searchsorted(problem.entrance_dump, d) + ways.entrance[head])
            add(
                "ramp",
                t,
                None,
                e,
                max(math.ceil((path[-1, 2] - LEVEL - grid.base) / grid.dz), 1),
                path,
                volume,
            )
    return pd.DataFrame(rows, columns=COLUMNS).astype({"lift": "Int64"})


def _road_loads(site: Site, plan: Placements) -> pd.Series:
    """m³ by period, stream and entrance. The streams of a plain source share the road of its first, while
    each parcel of a pit has its own."""
    sources = [stream.source for stream in site.problem.streams]
    shared = np.array([sources.index(s) if s < len(site.spec.source) else k for k, s in enumerate(sources)])
    keys = [plan.period, shared[plan.stream], site.problem.blocks.entrance[plan.block]]
    return pd.Series(plan.volume).groupby(keys).sum()


def _with_length(path: Floats) -> Floats:
    """GIS packages refuse a line of no length, such as the ramp to the entrance's own level."""
    return path if np.ptp(path[:, :2], axis=0).any() else np.array([path[0], np.add(path[-1], [0.01, 0, 0])])


def _ramp_heads(blocks: BlockModel) -> Ints:
    """For each block, the node of its dump's ways at which its trucks leave the ramp."""
    heads = np.full(len(blocks), -1)
    for dump in blocks.dumps:
        if (ways := dump.ways) is not None:
            on_ramp = np.where(ways.is_ramp | (ways.parent < 0), np.arange(len(ways.parent)), -1)
            last = from_root(ways.parent, on_ramp, np.maximum)
            heads[dump.rows] = last[blocks.stand[dump.rows]]
    return heads
