"""Give each dump its final shape: on the dumps beneath it, round the roads in use, and with its ramps in."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError, concerning
from blockmodel.basics.messages import joined, tr
from blockmodel.basics.trees import most_beyond, path_to
from blockmodel.designs.roadbeds import Roadbeds
from blockmodel.designs.shape import DumpShape, in_phases
from blockmodel.haulage.access import Access
from blockmodel.ramps.limits import RoadLimits
from blockmodel.ramps.ramped import RampedDump, Setting, build_in, refuse_clashes
from blockmodel.ramps.tree import AT_ENTRANCE, meets
from dumpplan.building import notices
from dumpplan.building.layouts import lay_out
from dumpplan.building.site_roads import RoadsInUse, under_dump
from dumpplan.reading.site_data import SiteData
from mineio.project import schema

TIP_HEIGHT = 1.5  # lifts


@dataclass(frozen=True)
class RampFacts:
    """What a dump's ramps come to, in metres and m³."""

    entrances: Floats
    ramp_length: float
    ground_cut: float
    ground_fill: float
    room_taken: float
    room_unreached: float


@dataclass(frozen=True)
class BuiltDump:
    phases: tuple[RampedDump, ...]
    access: Access
    kept: RoadsInUse  # site roads that are cut out of it
    held: RoadsInUse  # and those that it buries when they are done with
    designed: DumpShape  # before either roads or ramps took their room

    @cached_property
    def shapes(self) -> tuple[DumpShape, ...]:
        return tuple(phase.shape for phase in self.phases)

    @cached_property
    def shape(self) -> DumpShape:
        return in_phases(self.shapes)

    @property
    def ramps(self) -> RampFacts:
        (ramped,) = self.phases
        length = float(np.linalg.norm(ramped.tree.xyz - ramped.tree.start, axis=1).sum())
        designed, carved, reached = ramped.bare.room, ramped.carved.room, ramped.reach.sheet.room
        return RampFacts(
            ramped.setting.entrances, length, *ramped.earthworks, designed - carved, carved - reached
        )


def shape_dumps(
    data: SiteData, entrances: Sequence[Floats], accesses: Sequence[Access], roads: RoadsInUse, wait: bool
) -> list[BuiltDump]:
    """A dump may `wait` for a road that goes out of use in its life. Otherwise that road is cut out too."""
    built: list[BuiltDump] = []
    last = int(np.flatnonzero(data.waste.volume.any(axis=0))[-1])
    for d, (table, rules, access) in enumerate(zip(data.spec.dump, data.rules, accesses, strict=True)):
        beneath = tuple(built[n].shape for n in rules.after)
        works = tuple({id(w): w for other in beneath for w in other.earthworks}.values())
        shape = designed = replace(data.shapes[d], stands_on=beneath, earthworks=works)
        apart = [built[n].designed for n in range(d) if n not in rules.after]
        buried, _ = under_dump(roads, shape, rules.opens)
        keep = (buried.until >= min(last, rules.closes)) | (not wait)
        if keep.any():
            shape = replace(shape, roads=Roadbeds(buried.segments[keep], table.road_width))
        later = [data.shapes[n] for n in range(d + 1, len(accesses)) if d not in data.rules[n].after]
        setting = Setting(shape, entrances[d], road_limits(table), (*apart, *later, *data.keep_out))
        with concerning(f"dump[{d}]"):
            if table.ramps == "auto":
                neighbours = [
                    phase.tree.xyz
                    for n, other in enumerate(built)
                    if n not in rules.after
                    for phase in other.phases
                ]
                avoid = np.vstack([roads.segments[::2, :3], *neighbours])
                inherited = _ramps_to_follow([built[n].phases[-1] for n in rules.after], entrances[d])
                ramped = lay_out(data, d, setting, access, avoid, inherited)
            else:
                ramped = build_in(setting, data.ramps[table.name])
                refuse_clashes(ramped)
            _refuse_useless(ramped, table)
        built.append(BuiltDump((ramped,), access, buried.take(keep), buried.take(~keep), designed))
    return built


def road_limits(dump: schema.Dump) -> RoadLimits:
    return RoadLimits(
        grade=dump.ramp_grade,
        width=dump.road_width,
        radius=dump.turn_radius,
        tip_height=max(dump.tip_height or TIP_HEIGHT * dump.lift_height, dump.lift_height),
        max_cut=dump.road_width / 2 if dump.max_cut is None else dump.max_cut,
    )


def _ramps_to_follow(dumps: Sequence[RampedDump], entrances: Floats) -> list[Floats]:
    """The ramp to the top of each dump beneath, where it starts from one of these entrances."""
    lines = []
    for dump in dumps:
        if dump.bearing.kept.any():
            tree = dump.tree
            line = tree.xyz[
                path_to(tree.parent, int(np.where(dump.bearing.kept, tree.xyz[:, 2], -np.inf).argmax()))
            ]
            if any(meets(line[0], entrance, AT_ENTRANCE) for entrance in entrances):
                lines.append(line.round(3))
    return lines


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
        raise InputError(message)
    if room > 0 and ramped.reach.sheet.room < 0.01 * room:
        raise InputError(
            joined(
                " ",
                [tr('Trucks cannot reach dump "{name}".', name=table.name), *notices.lost_lifts(ramped)[:1]],
            )
        )
