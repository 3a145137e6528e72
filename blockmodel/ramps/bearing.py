"""What each stretch of ramp stands on, whether trucks can drive it, and the room that it takes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from blockmodel.basics.arrays import Bools, Floats
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import joined, tr
from blockmodel.basics.trees import most_beyond
from blockmodel.designs.roadbeds import Earthworks, RampRoom, Roadbeds
from blockmodel.designs.shape import DumpShape
from blockmodel.ramps.curves import refuse_steep_or_tight
from blockmodel.ramps.limits import BURIED, LEVEL, RoadLimits
from blockmodel.ramps.tree import RampTree

BESIDE = 1.5  # road widths from the centre line, at which the ground beside a road is looked at
AS_DRAWN = 0.75  # m; a drawn design this close to the running surface has the ramp in it already


@dataclass(frozen=True)
class Bearing:
    """By node of the tree."""

    kept: Bools  # cut out of the design, and never buried
    on_waste: Bools  # carried by waste that is tipped as the ramp advances; the rest is on the ground
    earthworks: Earthworks
    room: RampRoom


def find_bearing(
    shape: DumpShape, tree: RampTree, lines: Sequence[Floats], limits: RoadLimits, others: Sequence[DumpShape]
) -> Bearing:
    """Raises `InputError` with the place where a ramp cannot be built or driven."""
    refuse_steep_or_tight(shape.name, tree, limits)
    x, y = tree.across(max(limits.width / 2 - 1.5, 0))
    z, stretch = tree.xyz[:, 2], tree.parent >= 0
    _, floor, design = (row.reshape(3, -1) for row in shape.designed(x, y))
    roof = np.fmax(design, floor)
    over = z - floor[0]
    within = (design[0] > floor[0]) & (design[0] >= z - 1.5 * LEVEL)
    on_earlier = np.zeros(len(z), bool)
    for other in shape.stands_on:
        on_earlier |= np.isfinite(other.span(x[: len(z)], y[: len(z)]).roof)
    allowed = np.where(on_earlier, 0.4, limits.max_cut) + LEVEL

    highest = most_beyond(
        tree.parent, np.where(tree.head >= 0, shape.top - tree.head * shape.lift_height, -np.inf)
    )
    kept = stretch & ((highest > np.minimum(z, tree.start[:, 2]) + BURIED) | (within & (over > allowed)))
    for node in np.flatnonzero(stretch & within & (over > 0.3)):  # fill goes on until it meets the ground
        kept[node] |= kept[tree.parent[node]]
    on_waste = kept & within

    def refuse(wrong: Bools, message: str) -> None:
        for n in np.flatnonzero(wrong & stretch)[:1]:
            place = tr('A ramp of dump "{name}", at ({x:.1f}, {y:.1f}):', name=shape.name, x=x[n], y=y[n])
            raise InputError(joined(" ", [place, message]), at=[(x[n], y[n])])

    refuse(np.isnan(over), tr("it is off the terrain."))
    refuse(
        ~on_waste & (over > allowed),
        tr(
            "it is outside the dump or above its design, and over max_cut = {limit:g} m above the ground, so "
            "it would hang in the air. Draw it inside the design, or raise max_cut.",
            limit=limits.max_cut,
        ),
    )
    refuse(
        -over > allowed,
        tr(
            "it is over max_cut = {limit:g} m below the ground, or is cut into an earlier dump. Check its "
            "elevations, or raise max_cut.",
            limit=limits.max_cut,
        ),
    )
    if shape.exclude is not None:
        refuse(shapely.contains_xy(shape.exclude, *tree.xyz[:, :2].T), tr("it crosses the exclude zone."))
    for other in others:
        ground, _, top = other.span(x[: len(z)], y[: len(z)])
        refuse(
            top > np.maximum(ground, z) + 2 * BURIED,
            tr(
                'it runs under dump "{name}". Move it, or give the later dump the key after.', name=other.name
            ),
        )

    as_drawn = (shape.design is not None) | (on_earlier & ~within)
    cut = kept & (~as_drawn | (roof.max(axis=0) > z + AS_DRAWN))
    banked = on_waste & (cut | (roof.min(axis=0) < z - AS_DRAWN))
    run = shape.profile.run

    def beds(chosen: Bools) -> Roadbeds:
        return Roadbeds(tree.segments(chosen & stretch), limits.width)

    # A road on a bench of its own, as in a pit's wall, needs no bank spilled down the wall beside it.
    beside = shape.terrain.heights(*tree.across(BESIDE * limits.width)).reshape(3, -1).min(axis=0)
    benched = (z - floor.min(axis=0) <= AS_DRAWN) & (z - beside > (BESIDE - 0.5) * limits.width / run)
    banks = beds(~on_earlier & ~on_waste & ~benched)
    earthworks = Earthworks(beds(~on_earlier), banks, run, 2 * limits.max_cut)
    proud = np.flatnonzero(banked & (roof.min(axis=0) < z + limits.width / run))
    spill = limits.width / 2 + 1.5 * run * np.nan_to_num(z - floor.min(axis=0)).clip(0)[proud, None]
    corners = np.vstack(
        [np.reshape(shape.bounds, (2, 2)), *(tree.xyz[proud, :2] + s * spill for s in (-1, 1))]
    )
    bounds = tuple(np.append(corners.min(axis=0), corners.max(axis=0)).tolist())
    return Bearing(
        kept,
        on_waste,
        earthworks,
        RampRoom(tuple(lines), beds(cut), beds(banked), beds(cut | banked), shape.profile, bounds),
    )
