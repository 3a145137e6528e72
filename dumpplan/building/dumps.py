"""Give each dump its final shape: on the dumps beneath it, round the roads in use, and with its ramps in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError, concerning
from blockmodel.basics.messages import joined, tr
from blockmodel.basics.trees import most_beyond
from blockmodel.designs.phases import Phase, in_phases, on_earlier
from blockmodel.designs.roadbeds import Roadbeds
from blockmodel.designs.shape import DumpShape
from blockmodel.haulage.access import Access
from blockmodel.ramps.automatic.inherited import roads_into
from blockmodel.ramps.limits import RoadLimits
from blockmodel.ramps.ramped import RampedDump, Setting, build_in, refuse_clashes
from blockmodel.ramps.reach import THIN
from dumpplan.building import notices
from dumpplan.building.earthworks import earthworks_haul
from dumpplan.building.haulage import Haulage
from dumpplan.building.ramps import choose_ramps
from dumpplan.building.roads.in_use import RoadsInUse, under_dump
from dumpplan.reading.site_data import SiteData
from mineio.project import schema

TIP_HEIGHT = 1.5  # lifts
LEAST_PHASE = 0.002  # of the room


@dataclass(frozen=True)
class RampFacts:
    """What a dump's ramps come to, in metres and m³."""

    entrances: Floats
    ramp_length: float
    ground_cut: float
    ground_fill: float
    room_taken: float
    room_unreached: float


class Expected(NamedTuple):
    """What a dump's ramps are laid out for."""

    demand: Floats  # m³ by period
    room_price: float  # m³·m of haul, for each m³ of room that they take


@dataclass(frozen=True)
class DumpSite:
    """One dump's design among its roads and neighbours, ready to be given ramps."""

    data: SiteData
    number: int
    setting: Setting
    access: Access
    roads: Floats  # stretches of the site's roads and of other dumps' ramps, as x, y, z at each end
    beneath: tuple[RampedDump, ...] = ()  # the phases of the dumps that it stands on

    def ramped(
        self,
        shape: DumpShape,
        earlier: Sequence[RampedDump],
        lines: Sequence[Floats] | None,
        demand: Floats,
        follow: Sequence[Floats] = (),
    ) -> RampedDump:
        """What the `earlier` phases leave of a shape, with these ramps or else automatic ones.

        Those are laid out for a `demand` in m³ by period, and may carry on from the lines to `follow`.
        """
        setting = replace(
            self.setting, shape=on_earlier(shape, [phase.shape for phase in with_room(earlier)])
        )
        if lines is not None:
            return build_in(setting, lines)
        data = self.data
        rules, start = data.rules[self.number], np.array([period.start for period in data.waste.periods])
        inherited = [
            *follow,
            *roads_into(setting, [drawn.road.xyz for drawn in data.roads]),
            *(line for each in (*self.beneath, *earlier) for line in each.bearing.room.lines),
        ]
        taken = [
            each for n, each in enumerate(data.waste.materials) if not rules.materials or n in rules.materials
        ]
        discount = (1 + data.spec.discount_rate) ** (start[0] - start)
        cover_due = bool(demand.any()) and any(each.cover_within is not None for each in taken)
        return choose_ramps(
            setting, self.access, demand, discount, rules, self.roads, inherited, cover_due=cover_due
        )


@dataclass(frozen=True)
class BuiltDump:
    site: DumpSite
    tried: tuple[RampedDump, ...]  # its phases, with any that trucks cannot reach
    kept: RoadsInUse  # site roads that are cut out of it
    held: RoadsInUse  # and those that it buries when they are done with
    designed: DumpShape  # before either roads or ramps took their room

    @cached_property
    def phases(self) -> tuple[RampedDump, ...]:
        return with_room(self.tried)

    @cached_property
    def shapes(self) -> tuple[DumpShape, ...]:
        return tuple(phase.shape for phase in self.phases)

    @cached_property
    def shape(self) -> DumpShape:
        return in_phases(self.shapes)

    @cached_property
    def unreached(self) -> float:
        """m³ of the last phase that no truck can build. The cuttings of earlier ramps are not counted."""
        last = self.tried[-1]
        lost = last.carved.roof - last.reach.raster.roof
        cells = np.nonzero(lost > 0)
        x, y = last.carved.centres(*cells).T.copy()
        for phase in self.tried[:-1]:
            cutting = (
                phase.setting.shape.span(x, y).roof
                > np.nan_to_num(phase.shape.span(x, y).roof, nan=-np.inf) + THIN
            )
            lost[cells] *= ~cutting
        return float(lost[cells].sum()) * last.carved.cell**2

    @property
    def ramps(self) -> RampFacts:
        """The last phase may refill what the ramps of earlier ones took, so only its own losses count."""
        last = self.tried[-1]
        stretches = np.vstack([np.hstack([phase.tree.start, phase.tree.xyz]) for phase in self.phases])
        stretches = np.unique(stretches.round(2), axis=0)  # phases share some
        length = float(np.linalg.norm(stretches[:, 3:] - stretches[:, :3], axis=1).sum())
        cut, fill = np.sum([phase.earthworks for phase in self.phases], axis=0).tolist()
        taken = last.bare.room - last.room - self.unreached
        return RampFacts(last.setting.entrances, length, cut, fill, taken, self.unreached)


def with_room(phases: Sequence[RampedDump]) -> tuple[RampedDump, ...]:
    """The first phase, and the later ones that add room."""
    least = LEAST_PHASE * sum(phase.room for phase in phases)
    return (*phases[:1], *(phase for phase in phases[1:] if phase.room > least))


def shape_dumps(
    data: SiteData,
    haulage: Haulage,
    wait: bool = True,
    only: Sequence[int] | None = None,
    expected: Mapping[int, Expected] = MappingProxyType({}),
) -> list[BuiltDump]:
    """A dump may `wait` for a road that goes out of use in its life. Otherwise that road is cut out too."""
    built: dict[int, BuiltDump] = {}
    last = int(np.flatnonzero(data.waste.volume.any(axis=0))[-1])
    rooms = np.array([shape.rough_room() for shape in data.shapes])
    numbers = range(len(rooms)) if only is None else only
    for d in numbers:
        table, rules = data.spec.dump[d], data.rules[d]
        beneath = tuple(built[n].shape for n in rules.after)
        works = tuple({id(w): w for other in beneath for w in other.earthworks}.values())
        shape = designed = replace(data.shapes[d], stands_on=beneath, earthworks=works)
        buried, _ = under_dump(haulage.in_use, shape, rules.opens)
        keep = (buried.until >= min(last, rules.closes)) | (not wait)
        if keep.any():
            shape = replace(shape, roads=Roadbeds(buried.segments[keep], table.road_width))
        apart = [other for n, other in built.items() if n not in rules.after]
        later = [data.shapes[n] for n in numbers if n > d and d not in data.rules[n].after]
        others = (*(other.designed for other in apart), *later, *data.keep_out)
        ramps = [
            phase.tree.segments(np.flatnonzero(phase.tree.parent >= 0))
            for other in apart
            for phase in other.phases
        ]
        by_room = data.waste.volume.sum(axis=0) * rooms[d] / max(rooms.sum(), 1.0)
        demand, room_price = expected.get(d, (by_room, Setting.room_price))
        site = DumpSite(
            data,
            d,
            Setting(
                shape, haulage.entrances_of(d), road_limits(table), others, earthworks_haul(data), room_price
            ),
            haulage.access(d),
            np.vstack([haulage.in_use.segments, *ramps]),
            tuple(phase for n in rules.after for phase in built[n].phases),
        )
        with concerning(data.dump_key(d)):
            built[d] = BuiltDump(site, _phases(site, demand), buried.take(keep), buried.take(~keep), designed)
    return list(built.values())


def _phases(site: DumpSite, demand: Floats) -> tuple[RampedDump, ...]:
    table, design = site.data.spec.dump[site.number], site.setting.shape
    drawn = table.ramps != "auto"
    whole = Phase(None, design.top, site.data.ramps[table.name] if drawn else None)
    built: list[RampedDump] = []
    for phase in site.data.phases.get(table.name, (whole,)):
        before = sum(each.room for each in built)
        left = np.diff(np.maximum(demand.cumsum() - before, 0), prepend=0)
        built.append(site.ramped(phase.of(design), built, phase.ramps, left))
        with concerning(".ramps" if drawn else ""):
            if drawn:
                refuse_clashes(built[-1])
            if len(built) == 1:
                _refuse_useless(built[-1], table)
    return tuple(built)


def road_limits(dump: schema.Dump) -> RoadLimits:
    return RoadLimits(
        grade=dump.ramp_grade,
        width=dump.road_width,
        radius=dump.turn_radius,
        tip_height=max(dump.tip_height or TIP_HEIGHT * dump.lift_height, dump.lift_height),
        max_cut=dump.road_width / 2 if dump.max_cut is None else dump.max_cut,
    )


def _refuse_useless(ramped: RampedDump, table: schema.Dump) -> None:
    sheet, tree, room = ramped.carved, ramped.tree, ramped.carved.room
    apart = sheet.distance_to(sheet.roof > sheet.floor)[sheet.cells(tree.xyz)]
    useful = most_beyond(tree.parent, apart <= 2 * table.road_width)
    stray = ~useful[tree.entrance] & (tree.parent >= 0)
    if room > 0 and table.ramps != "auto" and stray.any():
        x, y, _ = tree.xyz[np.flatnonzero(stray)[-1]]
        message = tr(
            'A ramp of dump "{name}" lies outside the dump: it ends at ({x:.1f}, {y:.1f}) without reaching '
            "it. Extend it, or choose the layer that holds this dump's ramps.",
            name=table.name,
            x=x,
            y=y,
        )
        raise InputError(message, key=".ramps", at=[(x, y)])
    if room > 0 and ramped.room < 0.01 * room:
        raise InputError(
            joined(
                " ",
                [tr('Trucks cannot reach dump "{name}".', name=table.name), *notices.lost_lifts(ramped)[:1]],
            )
        )
