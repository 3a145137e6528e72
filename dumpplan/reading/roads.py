"""The site's roads, each with the periods in which it is open."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import Faults, InputError
from blockmodel.basics.periods import Period
from blockmodel.haulage.roads import Road, drape
from blockmodel.surfaces.surface import Surface
from dumpplan.reading.names import period_range
from mineio.drawings.coordinates import explain_mismatch
from mineio.geometry.roles import Frame
from mineio.project import schema

YES = {"1", "1.0", "true", "t", "yes", "y", "是", "单向", "单行"}
NO = {"", "0", "0.0", "false", "f", "no", "n", "否", "双向"}


@dataclass(frozen=True)
class DrawnRoad:
    road: Road
    open_in: range
    place: str


def read_roads(
    spec: schema.ProjectFile, frame: Frame, periods: Sequence[Period], faults: Faults
) -> list[DrawnRoad]:
    """A line named in both `roads` and a [[road]] table is one road, under the table's rules."""
    plain = [] if spec.roads is None else [schema.Road(file=spec.roads)]
    roads: list[tuple[bool, DrawnRoad]] = []
    for table in plain + spec.road:
        with faults.noted():
            roads += [(table not in plain, drawn) for drawn in _read_table(table, frame, periods)]
    ruled = {drawn.road.xyz.tobytes() for in_table, drawn in roads if in_table}
    return [drawn for in_table, drawn in roads if in_table or drawn.road.xyz.tobytes() not in ruled]


def _read_table(table: schema.Road, frame: Frame, periods: Sequence[Period]) -> Iterator[DrawnRoad]:
    for line in frame.lines(table.file, "roads"):
        place = f"{table.file.file}" + (f', layer "{line.layer}"' if line.layer else "")
        said = {k: text for k, v in line.attributes.items() if (text := _attribute(v))}
        one_way = said.get("one_way", said.get("oneway", "")).casefold()
        if one_way not in YES | NO:
            raise InputError(
                f'{place}: one_way is "{one_way}". Write yes or no; a road runs the way it is drawn.'
            )
        opens = said.get("opens") if table.opens is None else table.opens
        closes = said.get("closes") if table.closes is None else table.closes
        # There are no periods if the schedule could not be read.
        open_in = period_range(opens, closes, periods, place) if periods else range(0)
        yield DrawnRoad(Road(line.xyz, table.one_way or one_way in YES), open_in, place)


def _attribute(value: object) -> str:
    if value is None or value != value:
        return ""
    return f"{value:g}" if isinstance(value, float) else str(value).strip()


def lay_roads(roads: list[DrawnRoad], terrain: Surface) -> list[DrawnRoad]:
    laid = []
    for drawn in roads:
        if np.isnan(drawn.road.xyz[:, 2]).any():
            try:
                drawn = replace(
                    drawn, road=Road(drape(drawn.road.xyz, terrain), drawn.road.one_way, draped=True)
                )
            except InputError as error:
                hint = mismatch("the road", drawn.road.xyz, "the terrain", np.reshape(terrain.bounds, (2, 2)))
                raise InputError(f"{drawn.place}: {error}{hint}") from None
        laid.append(drawn)
    return laid


def mismatch(name: str, points: Floats, other_name: str, others: Floats) -> str:
    """A sentence on why two sets of points may lie well apart; empty if they do not."""
    a, b = (np.append(p[:, :2].min(axis=0), p[:, :2].max(axis=0)) for p in (points, others))
    apart = max(*(a[:2] - b[2:]), *(b[:2] - a[2:]))
    if apart <= 0.25 * max(b[2:] - b[:2]):
        return ""
    return " " + explain_mismatch(name, tuple(a.tolist()), other_name, tuple(b.tolist()))
