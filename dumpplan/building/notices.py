"""What the planner should hear about a dump's shape: room that is lost, buried roads and dammed hollows."""

import numpy as np
from scipy import ndimage

from blockmodel.basics.errors import warn
from blockmodel.basics.messages import joined, tr
from blockmodel.designs.drainage import dammed_hollows
from blockmodel.designs.shape import DumpShape
from blockmodel.ramps.curves import STEEP_HAIRPIN, steep_hairpins
from blockmodel.ramps.ramped import RampedDump
from blockmodel.ramps.raster import levels_of
from blockmodel.ramps.reach import THIN, face_floor, pieces_at
from dumpplan.building.roads.in_use import RoadsInUse

SPILL = 2_000.0  # m³
NOTABLE = 0.005  # of a dump's room; less is in the summary, but gets no warning
NOTABLE_IF_IDLE = 0.05  # the same, where ramps are automatic and the schedule could not fill the dump


def warn_of_kept_roads(designed: DumpShape, shape: DumpShape, roads: RoadsInUse) -> None:
    if len(roads.until):
        lost = designed.rough_room() - shape.rough_room()
        x, y = roads.segments[len(roads.until) // 2, :2]
        if lost > NOTABLE * designed.rough_room():
            warn(
                tr(
                    'A road, entrance or source in use lies under dump "{name}" at ({x:.1f}, {y:.1f}). It '
                    "is kept open, which takes about {room:,.0f} m³ of room. Move it, or put the entrance "
                    "where the road meets the dump.",
                    name=shape.name,
                    x=x,
                    y=y,
                    room=round(lost, -3),
                ),
                at=[(x, y)],
            )


def warn_of_spill(ramped: RampedDump) -> None:
    """A ramp at the design's edge is carried by a bank of waste, which may stand on land outside it."""
    bare, carved = ramped.bare, ramped.carved
    spill = np.where(np.isnan(bare.design), carved.roof - carved.floor, 0)
    if spill.sum() * bare.cell**2 > SPILL:
        x, y = bare.centres(*np.unravel_index([spill.argmax()], spill.shape))[0]
        warn(
            tr(
                'The bank of a ramp of dump "{name}" covers {area:,.0f} m² outside its outline, near '
                "({x:.1f}, {y:.1f}). Move the ramp inward if that land may not be used.",
                name=ramped.setting.shape.name,
                area=(spill > 0).sum() * bare.cell**2,
                x=x,
                y=y,
            ),
            key=".ramps",
            at=[(x, y)],
        )


def warn_of_steep_hairpins(ramped: RampedDump) -> None:
    """A truck's inner wheels climb far more steeply than the centre line, and lose their grip."""
    if found := steep_hairpins(ramped.tree, ramped.setting.limits):
        worst = max(found, key=lambda hairpin: hairpin.grade)
        warn(
            tr(
                'A ramp of dump "{name}" climbs at {grade:.1%} round a hairpin of radius {radius:.0f} m, at '
                "({x:.1f}, {y:.1f}). Its inner edge is far steeper. Flatten the hairpin to {limit:.0%} or "
                "less, or widen it.",
                name=ramped.setting.shape.name,
                limit=STEEP_HAIRPIN,
                **worst._asdict(),
            ),
            key=".ramps",
            at=[(hairpin.x, hairpin.y) for hairpin in found],
            hazard=True,
        )


def warn_of_lost_lifts(ramped: RampedDump, earlier: float = 0.0) -> None:
    """`earlier` is the room of the dump's earlier phases."""
    lost, whole = ramped.carved.room - ramped.room, ramped.carved.room + earlier
    if lost > NOTABLE * whole:
        lead = tr(
            'Trucks cannot reach {room:,.0f} m³ of dump "{name}", {share:.1%} of its room, which is left '
            "out.",
            room=round(lost, -2),
            name=ramped.setting.shape.name,
            share=lost / whole,
        )
        warn(joined(" ", [lead, *lost_lifts(ramped)[:3]]))


def lost_lifts(ramped: RampedDump) -> list[str]:
    """For each lift that loses room, those that want a ramp first: how much, where, and what would reach
    it."""
    raster, reach, shape, limits = ramped.carved, ramped.reach, ramped.setting.shape, ramped.setting.limits
    levels, found = levels_of(shape, raster), []
    for n, level in enumerate(levels):
        top, bottom = np.minimum(raster.roof, level), level - shape.lift_height
        room = float((top - np.maximum(reach.raster.roof, bottom)).clip(0).sum()) * raster.cell**2
        # Room may be lost only because a lift beneath is.
        cause = (top - np.maximum(reach.missed, bottom) > THIN) & (reach.missed >= bottom - THIN)
        if not cause.any():
            continue
        pieces = pieces_at(raster, level, limits, ramped.tree.xyz[reach.standing & (ramped.tree.head == n)])
        cut_off = (pieces.number > 0) & cause & ~pieces.entered
        inside = ndimage.distance_transform_edt(np.pad(cut_off if cut_off.any() else cause, 1))[1:-1, 1:-1]
        x, y = raster.centres(*np.unravel_index([inside.argmax()], inside.shape))[0]
        said = [
            tr(
                "Lift {lift} ({bottom:g} to {top:g} m) loses {room:,.0f} m³ near ({x:.1f}, {y:.1f}).",
                lift=len(levels) - n,
                bottom=bottom,
                top=level,
                room=round(room, -2),
                x=x,
                y=y,
            )
        ]
        if cut_off.any():
            said.append(
                tr(
                    "A ramp to {top:g} m there would reach it: draw one, or raise max_cut or ramp_grade.",
                    top=level,
                )
            )
        else:
            said.append(tr("It is too narrow there for road_width = {width:g} m.", width=limits.width))
        if n > 0 and level < ramped.tree.xyz[:, 2].max():
            face = level + shape.lift_height - face_floor(raster, limits)[cause].min()
            if face > limits.tip_height:
                said.append(
                    tr("With tip_height = {face:.0f} it could be tipped from above.", face=np.ceil(face))
                )
        found.append((bool(cut_off.any()), room, joined(" ", said)))
    return [text for *_, text in sorted(found, reverse=True)]


def warn_of_dammed_hollows(shapes: list[DumpShape]) -> None:
    for shape in shapes:
        for hollow in dammed_hollows(shape, shapes)[:1]:
            warn(
                tr(
                    'Dump "{name}" closes off a hollow from drainage at ({x:.1f}, {y:.1f}). Water could '
                    "pond there {depth:.0f} m deep, about {volume:,.0f} m³. Plan a diversion or an "
                    "underdrain.",
                    name=shape.name,
                    x=hollow.x,
                    y=hollow.y,
                    depth=hollow.depth,
                    volume=round(hollow.volume, -3),
                ),
                at=[(hollow.x, hollow.y)],
                hazard=True,
            )
