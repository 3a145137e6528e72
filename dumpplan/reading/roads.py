"""The site's roads, each with the periods in which it is open."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import Faults, InputError, concerning, warn
from blockmodel.basics.lines import chainage
from blockmodel.basics.messages import joined, tr
from blockmodel.basics.periods import Period
from blockmodel.haulage.roads import Road, drape
from blockmodel.surfaces.surface import Surface
from dumpplan.reading.names import period_range
from mineio.drawings.coordinates import explain_mismatch
from mineio.geometry.roles import Frame, Line
from mineio.project import schema

YES = {"1", "1.0", "true", "t", "yes", "y", "是", "单向", "单行"}
NO = {"", "0", "0.0", "false", "f", "no", "n", "否", "双向"}
FORWARD, BACKWARD, BOTH = {"ft", "forward"}, {"tf", "-1", "backward", "reverse"}, {"b", "both"}
FALSE_ZERO = 20.0  # m between the ground and a vertex at 0
OUTLINE_WIDTH = 60.0  # m; a loop that is narrower than this on average is no loop


@dataclass(frozen=True)
class DrawnRoad:
    road: Road
    open_in: range
    place: str  # its file and layer, in words
    key: str = ""  # of the project file
    file: Path | None = None


def read_roads(
    spec: schema.ProjectFile, frame: Frame, periods: Sequence[Period], faults: Faults
) -> list[DrawnRoad]:
    """A line named in both `roads` and a [[road]] table is one road, under the table's rules."""
    tables = {} if spec.roads is None else {"roads": schema.Road(file=spec.roads)}
    tables |= {f"road[{n}].file": table for n, table in enumerate(spec.road)}
    roads: list[DrawnRoad] = []
    for key, table in tables.items():
        with faults.noted(), concerning(key, table.file.file):
            roads += _read_table(table, key, frame, periods, faults)
    ruled = {drawn.road.xyz.tobytes() for drawn in roads if drawn.key != "roads"}
    return [drawn for drawn in roads if drawn.key != "roads" or drawn.road.xyz.tobytes() not in ruled]


def _read_table(
    table: schema.Road, key: str, frame: Frame, periods: Sequence[Period], faults: Faults
) -> Iterator[DrawnRoad]:
    path, lines = table.file.file, frame.lines(table.file, tr("roads"))
    fields = [{k: text for k, v in line.attributes.items() if (text := _attribute(v))} for line in lines]
    forward, backward = _one_way_words(path, fields)
    outlines = []
    for line, said in zip(lines, fields, strict=True):
        place = tr('{file}, layer "{layer}"', file=path, layer=line.layer) if line.layer else str(path)
        way = said.get("one_way", said.get("oneway", "")).casefold()
        one_way = table.one_way or way in forward | backward
        with faults.noted():
            if way not in forward | backward | NO | BOTH:
                raise InputError(
                    tr(
                        '{place}: one_way is "{value}". Write yes or no; a road runs the way it is drawn.',
                        place=place,
                        value=way,
                    ),
                    at=line.xyz[:1],
                )
        opens = said.get("opens") if table.opens is None else table.opens
        closes = said.get("closes") if table.closes is None else table.closes
        open_in = range(0)
        with faults.noted(), concerning(key.removesuffix(".file")):
            if periods:  # there are none if the schedule could not be read
                open_in = period_range(opens, closes, periods, place)
        if not one_way and _is_an_outline(line):
            outlines.append(line.xyz[0])
        road = Road(line.xyz[::-1] if way in backward else line.xyz, one_way)
        yield DrawnRoad(road, open_in, place, key, path)
    if outlines:
        warn(
            tr(
                "{file}: the road at ({x:.1f}, {y:.1f}) is a closed outline, so trucks are sent round its "
                "edge. Draw the centre line instead.",
                file=path,
                x=outlines[0][0],
                y=outlines[0][1],
            ),
            at=outlines,
        )


def _one_way_words(path: Path, fields: list[dict[str, str]]) -> tuple[set[str], set[str]]:
    """With the line, and against it. In OpenStreetMap shapefiles F is forward and T backward."""
    letters = {said["oneway"].casefold() for said in fields if "oneway" in said and "one_way" not in said}
    if letters <= {"f", "t", "b"} and (
        "b" in letters or any("osm_id" in said or "fclass" in said for said in fields)
    ):
        return (YES - {"t"}) | FORWARD | {"f"}, BACKWARD | {"t"}
    if letters and letters <= {"f", "t"}:
        warn(
            tr(
                "{file}: in the field oneway, F is read as false and T as true. If they mean forward and "
                "backward, as in OpenStreetMap shapefiles, write FT and TF; if not, write no and yes.",
                file=path,
            )
        )
    return YES | FORWARD, BACKWARD


def _is_an_outline(line: Line) -> bool:
    if not line.closed:
        return False
    ring = shapely.Polygon(line.xyz[:, :2])
    narrow = 2 * ring.area < OUTLINE_WIDTH * ring.length and 30 * ring.area < ring.length**2
    return line.polygon is not None or narrow


def _attribute(value: object) -> str:
    if value is None or value != value:
        return ""
    return f"{value:g}" if isinstance(value, float) else str(value).strip()


def lay_roads(roads: list[DrawnRoad], terrain: Surface, faults: Faults) -> list[DrawnRoad]:
    """Gives every vertex an elevation. The first few roads that leave the terrain are faults."""
    laid, astray = [], list[InputError]()
    # A level road at 0 is real where one that climbs leads down to it.
    reaches_zero = any(
        np.ptp(z) > 1 and (np.abs(z) < 1).any() for z in (drawn.road.xyz[:, 2] for drawn in roads)
    )
    for drawn in roads:
        xyz = _without_false_zeros(drawn, terrain, reaches_zero)
        if np.isnan(xyz[:, 2]).any():
            try:
                drawn = replace(drawn, road=Road(drape(xyz, terrain), drawn.road.one_way, draped=True))
            except InputError as error:
                hint = mismatch(tr("the road"), xyz, tr("the terrain"), np.reshape(terrain.bounds, (2, 2)))
                if not (hint and astray):  # a file on the wrong grid is one fault
                    fault = joined("", [drawn.place, ": ", error, hint])
                    astray.append(InputError(fault, key=drawn.key, file=drawn.file))
        laid.append(drawn)
    faults.found += astray[:5]
    return laid


def _without_false_zeros(drawn: DrawnRoad, terrain: Surface, reaches_zero: bool) -> Floats:
    """A 2D line a hair above 0, or a vertex at 0 far below the ground on a road that otherwise follows it."""
    xyz = drawn.road.xyz
    zero = np.abs(xyz[:, 2]) < 0.1
    if not zero.any():
        return xyz
    depth = terrain.heights(xyz[:, 0].copy(), xyz[:, 1].copy()) - xyz[:, 2]
    false = zero & (depth > FALSE_ZERO)
    if zero.all():
        false[:] = false.any() and np.nanmin(depth) > FALSE_ZERO and not reaches_zero
    else:
        # A pit's ramp passes through 0 at a grade that trucks can drive.
        steep = np.abs(np.diff(xyz[:, 2])) > 0.15 * np.diff(chainage(xyz))
        dips = not zero[[0, -1]].any() and (np.abs(depth[~zero]) < FALSE_ZERO / 2).all()
        false &= (
            bool(dips or (steep & (zero[1:] != zero[:-1])).any())
            and not (np.abs(xyz[~zero, 2]) < FALSE_ZERO).any()
        )
    if not false.any():
        return xyz
    first = int(np.flatnonzero(false & np.isfinite(depth))[0])
    warn(
        tr(
            "{place}: the road is at elevation 0 at ({x:.1f}, {y:.1f}), {depth:,.0f} m below the ground. "
            "Such points are taken as having no elevation.",
            place=drawn.place,
            x=xyz[first, 0],
            y=xyz[first, 1],
            depth=depth[first],
        ),
        key=drawn.key,
        file=drawn.file,
        at=[xyz[first]],
    )
    return np.column_stack([xyz[:, :2], np.where(false, np.nan, xyz[:, 2])])


def mismatch(name: str, points: Floats, other_name: str, others: Floats) -> str:
    """A sentence on why two sets of points may lie well apart; empty if they do not."""
    a, b = (np.append(p[:, :2].min(axis=0), p[:, :2].max(axis=0)) for p in (points, others))
    apart = max(*(a[:2] - b[2:]), *(b[:2] - a[2:]))
    if apart <= 0.25 * max(b[2:] - b[:2]):
        return ""
    return joined(" ", ["", explain_mismatch(name, tuple(a.tolist()), other_name, tuple(b.tolist()))])
