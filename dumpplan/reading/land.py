"""A dump's boundary and zones: the land on which `design` may draw it."""

from collections.abc import Sequence
from pathlib import Path

from blockmodel.basics.errors import Faults, InputError, concerning, warn
from blockmodel.basics.messages import tr
from blockmodel.basics.periods import Period
from blockmodel.footprints.land import Land, Zone
from dumpplan.reading.names import first_period
from mineio.geometry.roles import Frame
from mineio.project import schema

SLOP = 0.01  # of a zone's area: lines that were meant to coincide


def read_lands(
    spec: schema.ProjectFile, frame: Frame, periods: Sequence[Period], faults: Faults
) -> dict[str, Land]:
    """By the name of each dump that has a boundary."""
    lands = {}
    for d, dump in enumerate(spec.dump):
        if dump.boundary is not None:
            with faults.noted(), concerning(f"dump[{d}].boundary"):
                lands[dump.name] = _read_land(dump, frame, periods)
    return lands


def _read_land(dump: schema.Dump, frame: Frame, periods: Sequence[Period]) -> Land:
    """Land in no zone has the dump's own terms. Where zones overlap, the first holds."""
    assert dump.boundary is not None
    boundary = frame.polygons(dump.boundary, tr('boundary of dump "{dump}"', dump=dump.name))
    rest, zones = boundary, []

    def opens(when: schema.PeriodName | None, place: str) -> int:
        return first_period(when, periods, place) if periods else 0

    first = opens(dump.opens, tr('dump "{dump}"', dump=dump.name)) if dump.zone else 0
    for number, zone in enumerate(dump.zone, 1):
        name = tr('zone "{zone}" of dump "{dump}"', zone=zone.name or number, dump=dump.name)
        drawn = frame.polygons(zone.boundary, name)
        inside, mine = drawn.intersection(boundary).area, drawn.intersection(rest).buffer(0)
        if inside <= SLOP * min(drawn.area, boundary.area):
            raise InputError(
                tr(
                    "{file}: {zone} lies outside the dump's boundary. Draw the boundary round all the land, "
                    "with the zones inside it.",
                    file=zone.boundary.file,
                    zone=name,
                )
            )
        if inside < (1 - SLOP) * drawn.area:
            outside = drawn.area - inside
            warn(
                tr(
                    "{area:,.0f} m² of {zone} is outside the boundary, and is not used.",
                    area=outside,
                    zone=name,
                )
            )
        if mine.area < (1 - SLOP) * inside:
            warn(
                tr(
                    "{area:,.0f} m² of {zone} is also in an earlier zone, whose terms hold there.",
                    area=inside - mine.area,
                    zone=name,
                )
            )
        cost = dump.land_cost if zone.land_cost is None else zone.land_cost
        zones.append(Zone(mine, cost, later if (later := opens(zone.opens, name)) > first else 0))
        rest = rest.difference(drawn)
    zones.append(Zone(rest, dump.land_cost, 0))
    return Land(boundary, tuple(zone for zone in zones if zone.area.area > 0))


def refuse_undesigned(path: Path, spec: schema.ProjectFile) -> None:
    for d, dump in enumerate(spec.dump):
        if dump.footprint is None and dump.design is None:
            raise InputError(
                tr(
                    '{path}: dump "{dump}" has a boundary but no shape yet. Run: dumpplan design "{path}" '
                    "--out DIR, and then plan DIR/project.toml.",
                    path=path,
                    dump=dump.name,
                ),
                key=f"dump[{d}].footprint",
            )
        if dump.zone:
            warn(
                tr(
                    'Dump "{dump}" is planned as drawn, with its own land_cost and opens: only `dumpplan '
                    "design` reads its zones.",
                    dump=dump.name,
                ),
                key=f"dump[{d}].zone",
            )
