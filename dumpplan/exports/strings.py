"""What the surveyor sets out in each period: crests, toes, ramp edges, and the ground each lift gains."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from blockmodel.basics.arrays import Floats
from blockmodel.progress.history import DumpHistory
from blockmodel.progress.strings import LiftOutline, lift_outline, polygons_of, rings_of, road_edges, traced
from dumpplan.building.site import Site
from dumpplan.exports.layers import Layers
from dumpplan.exports.routes import ramps_driven
from mineio.writers.dxf import CYAN, GREEN, RED, writing_dxf
from mineio.writers.geopackage import write_geopackage
from planner.rules.problem import Placements

TOE_STEP = 4  # cells between the points of a toe that lies on the ground


class LiftAdvance(NamedTuple):
    """One lift that takes waste in one period. Numbers count from 0."""

    period: int
    dump: int
    lift: int
    level: float  # of its top
    volume: float
    outline: LiftOutline  # at the period's end
    gained: shapely.MultiPolygon  # from its last toe to this one


def lift_advances(site: Site, plan: Placements, histories: Sequence[DumpHistory]) -> list[LiftAdvance]:
    """By period, dump and lift."""
    blocks, advances = site.problem.blocks, []
    keys = [plan.period, blocks.dump[plan.block], blocks.lift[plan.block]]
    bases: dict[tuple[int, int], shapely.MultiPolygon] = {}
    for (t, d), lifts in pd.Series(plan.volume).groupby(keys).sum().groupby(level=[0, 1]):
        history, grid = histories[d], blocks.dumps[d].grid
        before, z = history.surface(t - 1), history.surface(t)
        for (_, _, k), volume in lifts.items():
            bottom, level = (float(grid.base + n * grid.dz) for n in (k, k + 1))
            outline = lift_outline(history, z, bottom, level)
            last = bases[d, k] if (d, k) in bases else lift_outline(history, before, bottom, level).base
            gained = _without_slivers(outline.base.difference(last), history.cell / 4)
            if gained.area < volume / grid.dz / 2:  # the lift has risen more than it has spread
                risen = np.nan_to_num(z.clip(bottom, level) - before.clip(bottom, level))
                gained = traced(history.floor, np.where(risen > risen.max() / 20, 1.0, -1.0), 1.0)
            bases[d, k] = outline.base
            advances.append(LiftAdvance(t, d, k, level, volume, outline, gained))
    return advances


def write_strings(
    site: Site,
    plan: Placements,
    histories: Sequence[DumpHistory],
    advances: Sequence[LiftAdvance],
    folder: Path,
) -> None:
    if "gpkg" in site.spec.export.lines:
        write_geopackage(folder / "outlines.gpkg", _outline_table(site, advances), site.crs)
    if "dxf" not in site.spec.export.lines:
        return
    layers = Layers(site, "L100")
    with writing_dxf(folder / "outlines.dxf") as drawing:
        for each in advances:
            for ring in rings_of(shapely.force_3d(each.gained, each.level)):
                drawing.line(layers(each.period, each.dump, f"L{each.lift + 1}"), ring, closed=True)
    layers = Layers(site, "CREST")
    with writing_dxf(folder / "strings.dxf") as drawing:
        for each in advances:
            for ring in rings_of(shapely.force_3d(each.outline.top, each.level)):
                drawing.line(layers(each.period, each.dump, "CREST"), ring, True, RED)
            for ring in _toes(histories[each.dump], each):
                drawing.line(layers(each.period, each.dump, "TOE"), ring, True, GREEN)
        for (t, d), lines in ramps_driven(site, plan).items():
            for edge in (edge for line in lines for edge in road_edges(line, site.spec.dump[d].road_width)):
                drawing.line(layers(t, d, "RAMP"), edge, colour=CYAN)


def _toes(history: DumpHistory, advance: LiftAdvance) -> list[Floats]:
    """On the lift below, or on the ground where that is higher."""
    bottom, toes = advance.level - history.shape.lift_height, []
    for ring in rings_of(advance.outline.base.segmentize(TOE_STEP * history.cell)):
        z = np.fmin(np.fmax(history.underside_at(*ring.T), bottom), advance.level)
        toes.append(np.column_stack([ring, z]))
    return toes


def _without_slivers(area: shapely.Geometry, width: float) -> shapely.MultiPolygon:
    """Two tracings of one finished face differ by a hair."""
    return polygons_of(area.buffer(-width, join_style="mitre").buffer(width, join_style="mitre"))


def _outline_table(site: Site, advances: Sequence[LiftAdvance]) -> pd.DataFrame:
    rows = [
        (
            *(site.problem.periods[each.period].label, site.problem.periods[each.period].year),
            *(site.shapes[each.dump].name, each.lift + 1, each.level, each.volume),
            shapely.force_3d(each.gained, each.level),
        )
        for each in advances
    ]
    return pd.DataFrame(rows, columns=["period", "year", "dump", "lift", "top", "volume", "geometry"])
