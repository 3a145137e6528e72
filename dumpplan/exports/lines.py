"""Each period's outlines by lift, and the haul routes, as DXF and GeoPackage."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.basics.trees import from_root, path_to
from blockmodel.blocks.voxels import Grid
from blockmodel.model import BlockModel
from blockmodel.ramps.limits import LEVEL
from dumpplan.building.ground import loaded_route
from dumpplan.building.site import Site
from mineio.writers.dxf import writing_dxf
from mineio.writers.geopackage import write_geopackage
from mineio.writers.names import layer_names
from planner.rules.problem import Placements


def write_lines(site: Site, plan: Placements, folder: Path) -> None:
    formats = site.spec.export.lines
    if not formats:
        return
    outlines, routes = outline_table(site, plan), route_table(site, plan)
    if "gpkg" in formats:
        write_geopackage(folder / "outlines.gpkg", outlines, site.crs)
        write_geopackage(folder / "routes.gpkg", routes, site.crs)
    if "dxf" not in formats:
        return
    dump = _layers([shape.name for shape in site.shapes], 16)
    period = _layers([period.label for period in site.problem.periods], 31)
    layers = _layers(
        [f"{period[p]}_{dump[d]}_L{k}" for p, d, k in outlines[["period", "dump", "lift"]].values]
    )
    with writing_dxf(folder / "outlines.dxf") as drawing:
        for layer, shape in zip(layers.values(), outlines["geometry"], strict=True):
            for ring in shapely.get_rings(shapely.get_parts(shape)):
                drawing.line(layer, shapely.get_coordinates(ring, include_z=True)[:-1], closed=True)
    with writing_dxf(folder / "routes.dxf") as drawing:
        drawn = routes.drop_duplicates(["part", "dump", "geometry"])
        real = {shape.name: shape.ramps.lines for shape in site.shapes if shape.ramps}
        drawn = drawn[(drawn["part"] == "road") | ~drawn["dump"].isin(real)]
        for name, lines in real.items():
            for xyz in lines:
                drawing.line(f"RAMP_{dump[name]}", xyz)
        for part, name, line in drawn[["part", "dump", "geometry"]].values:
            drawing.line(f"{part.upper()}_{dump[name]}", shapely.get_coordinates(line, include_z=True))


def _layers(names: list[str], length: int = 34) -> dict[str, str]:
    return dict(zip(names, layer_names(names, length), strict=True))


def outline_table(site: Site, plan: Placements) -> pd.DataFrame:
    """The blocks that take waste in each period and lift, at the lift's top."""
    problem, blocks, rows = site.problem, site.problem.blocks, []
    loads = pd.DataFrame({"t": plan.period, "d": blocks.dump[plan.block], "k": blocks.lift[plan.block]})
    for (t, d, k), mine in sorted(loads.groupby(["t", "d", "k"]).indices.items()):
        grid, block, period = blocks.dumps[d].grid, plan.block[mine], problem.periods[t]
        top = float(grid.base + (k + 1) * grid.dz)
        shape = shapely.force_3d(_outline(grid, blocks.i[block], blocks.j[block]), top)
        rows.append(
            (period.label, period.year, site.shapes[d].name, k + 1, top, plan.volume[mine].sum(), shape)
        )
    return pd.DataFrame(rows, columns=["period", "year", "dump", "lift", "top", "volume", "geometry"])


def _outline(grid: Grid, i: Ints, j: Ints) -> shapely.MultiPolygon:
    from rasterio.features import shapes
    from rasterio.transform import Affine

    cells = np.zeros((np.ptp(j) + 1, np.ptp(i) + 1), np.uint8)
    cells[j - j.min(), i - i.min()] = 1
    place = Affine(grid.dx, 0, grid.west + i.min() * grid.dx, 0, grid.dy, grid.south + j.min() * grid.dy)
    found = [piece["coordinates"] for piece, _ in shapes(cells, cells > 0, transform=place)]
    return shapely.MultiPolygon([(rings[0], rings[1:]) for rings in found])


def route_table(site: Site, plan: Placements) -> pd.DataFrame:
    """The loaded way along the roads, and the ramps, with what each carries in each period."""
    problem, blocks, rows = site.problem, site.problem.blocks, []
    loads = pd.DataFrame(
        {
            "t": plan.period,
            "stream": _same_road(site)[plan.stream],
            "entrance": blocks.entrance[plan.block],
            "dump": blocks.dump[plan.block],
            "head": _ramp_heads(blocks)[plan.block],
            "volume": plan.volume,
        }
    )

    def add(part: str, t: int, source: str | None, e: int, lift: int | None, *figures: float) -> list[object]:
        period, entrance = problem.periods[t], problem.entrances[e]
        dump = problem.dumps[entrance.dump].name
        return [part, period.label, period.year, source, dump, entrance.name, lift, *figures]

    for (t, k, e), volume in loads.groupby(["t", "stream", "entrance"])["volume"].sum().items():
        s, path = problem.streams[k].source, loaded_route(site, k, t, e)
        length = float(np.linalg.norm(np.diff(path, axis=0), axis=1).sum())
        line = _line(path)
        rows.append([*add("road", t, problem.sources[s], e, None, length, volume), line])
    loads = loads[~loads["dump"].isin(site.backfill)]  # which has no ramps
    for (t, d, head), volume in loads.groupby(["t", "dump", "head"])["volume"].sum().items():
        grid, ways = blocks.dumps[d].grid, blocks.dumps[d].ways
        assert ways is not None
        path = ways.xyz[path_to(ways.parent, head)]
        e = int(np.searchsorted(problem.entrance_dump, d) + ways.entrance[head])
        lift = max(math.ceil((path[-1, 2] - LEVEL - grid.base) / grid.dz), 1)
        line = _line(path)
        rows.append([*add("ramp", t, None, e, lift, ways.along[head], volume), line])
    columns = ["part", "period", "year", "source", "dump", "entrance", "lift", "length", "volume", "geometry"]
    return pd.DataFrame(rows, columns=columns).astype({"lift": "Int64"})


def _same_road(site: Site) -> Ints:
    """The streams of a plain source share the road of its first. Each parcel of a pit has its own."""
    sources = [stream.source for stream in site.problem.streams]
    return np.array([sources.index(s) if s < len(site.spec.source) else k for k, s in enumerate(sources)])


def _line(path: Floats) -> shapely.LineString:
    """GIS packages refuse a line of no length, such as the ramp to the entrance's own level."""
    return shapely.LineString(
        path if np.ptp(path[:, :2], axis=0).any() else [path[0], np.add(path[-1], [0.01, 0, 0])]
    )


def _ramp_heads(blocks: BlockModel) -> Ints:
    """For each block with real ramps, the node of its dump's ways at which its trucks leave the ramp."""
    heads = np.full(len(blocks), -1)
    for dump in blocks.dumps:
        if (ways := dump.ways) is not None:
            last = from_root(ways.parent, np.where(ways.is_ramp, np.arange(len(ways.parent)), -1), np.maximum)
            heads[dump.rows] = last[blocks.stand[dump.rows]]
    return heads
