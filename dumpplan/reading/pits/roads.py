"""A road over a pit is open only while the ground is at its level: once dug out, and until mined away."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely
from scipy import ndimage

from blockmodel.basics.arrays import Bools, Floats
from blockmodel.basics.errors import warn
from blockmodel.basics.messages import tr
from blockmodel.basics.periods import Period
from blockmodel.surfaces.surface import Surface
from dumpplan.reading.pits.pit import Pit
from dumpplan.reading.roads import DrawnRoad

STEP = 10.0  # m
ON_GROUND = 3.0  # m
OFF_FLOOR, LEAST_OFF_FLOOR = 1.5, 15.0  # benches, and metres, by which a ramp may miss the blocks' floor


def open_as_mined(
    roads: Sequence[DrawnRoad], pits: Sequence[Pit], terrain: Surface, periods: Sequence[Period]
) -> list[DrawnRoad]:
    """The roads, cut into pieces wherever the periods in which they stand differ."""
    for pit in pits:
        roads = [piece for drawn in roads for piece in _pieces(drawn, pit, terrain, periods)]
    return list(roads)


def densified(xyz: Floats, step: float) -> Floats:
    """With its vertices no further apart than `step` in plan."""
    if not np.ptp(xyz[:, :2], axis=0).any():
        return xyz
    return shapely.get_coordinates(shapely.segmentize(shapely.linestrings(xyz), step), include_z=True)


def _pieces(drawn: DrawnRoad, pit: Pit, terrain: Surface, periods: Sequence[Period]) -> Iterator[DrawnRoad]:
    if not pit.outline.intersects(shapely.linestrings(drawn.road.xyz)):
        yield drawn
        return
    xyz = densified(drawn.road.xyz, STEP)
    middle = (xyz[:-1] + xyz[1:]) / 2
    buried, undermined = _faults(middle, pit, terrain)
    opens = np.maximum(buried.sum(axis=0), drawn.open_in.start)
    closes = np.minimum((~undermined).sum(axis=0), drawn.open_in.stop)
    if (lost := np.flatnonzero(closes < drawn.open_in.stop)).size:
        n = lost[closes[lost].argmin()]
        message = tr(
            '{place}: pit "{name}" mines the ground under the road at ({x:.1f}, {y:.1f}) in {period}, so it '
            "is closed there from then on.",
            place=drawn.place,
            name=pit.name,
            x=middle[n, 0],
            y=middle[n, 1],
            period=periods[closes[n]].label,
        )
        warn(message, key=drawn.key, file=drawn.file, at=middle[[n]])
    if (never := np.flatnonzero(buried[-1])).size:
        message = tr(
            '{place}: the road at ({x:.1f}, {y:.1f}) lies in rock that pit "{name}" never mines, so it is '
            "not used there.",
            place=drawn.place,
            name=pit.name,
            x=middle[never[0], 0],
            y=middle[never[0], 1],
        )
        warn(message, key=drawn.key, file=drawn.file, at=middle[never[:1]])
    starts = np.flatnonzero((np.diff(opens, prepend=-1) != 0) | (np.diff(closes, prepend=-1) != 0))
    for first, stop in zip(starts, [*starts[1:], len(middle)], strict=True):
        road = replace(drawn.road, xyz=xyz[first : stop + 1])
        yield replace(drawn, road=road, open_in=range(opens[first], closes[first]))


def _faults(points: Floats, pit: Pit, terrain: Surface) -> tuple[Bools, Bools]:
    """[period, point]: whether a road is still in rock at the period's end, and whether it hangs in the air.

    Blocks are steps, so a ramp may miss their floor, and any road may clip a block's corner.
    """
    x, y, z = points.T.copy()
    natural, ground = terrain.heights(x, y), pit.ground
    reach = max(ground.cell, pit.table.road_width / 2)
    inside = np.isfinite(ground.lowest_near(x, y, reach, slice(-1, None))[0])
    stretch = ndimage.label(inside)[0]
    is_ramp = np.isin(stretch, stretch[inside & (z < natural - ON_GROUND)])
    slack = np.where(is_ramp, max(OFF_FLOOR * pit.bench_height, LEAST_OFF_FLOOR), ON_GROUND)
    lowest = np.minimum(ground.lowest_near(x, y, reach, slice(None)), natural)
    highest = np.minimum(ground.highest_near(x, y, reach, slice(None)), natural)
    return inside & (lowest > z + slack), inside & (highest < np.minimum(z, natural) - slack)
