"""How a plan is driven: the haul in each dump beside its floor, and the levels at work in each period."""

import numpy as np
import pandas as pd
from scipy import ndimage

from blockmodel.basics.arrays import Floats, Ints, sum_by
from blockmodel.basics.messages import tr
from blockmodel.basics.trees import most_beyond
from dumpplan.building.site import Site
from planner.rules.problem import Placements, Problem

NEVER = 30_000  # the period of a way that the plan does not use


def haul_floor(site: Site) -> Floats:
    """For each block, the least haul that any ramps could give: the straight distance from an entrance, or
    the climb at the steepest grade."""
    blocks, centres = site.problem.blocks, site.problem.blocks.centres()
    floor = np.full(len(blocks), np.inf)
    for at, entrance in zip(site.entrances, site.problem.entrances, strict=True):
        rows, grade = blocks.dumps[entrance.dump].rows, site.spec.dump[entrance.dump].ramp_grade
        least = np.maximum(
            np.hypot(*(centres[rows, :2] - at[:2]).T), np.abs(blocks.level[rows] - at[2]) / grade
        )
        floor[rows] = np.minimum(floor[rows], least)
    return floor


def ramp_table(site: Site, plan: Placements) -> pd.DataFrame:
    """A row for each dump. Figures that only real ramps have are missing for estimated ones."""
    blocks, count = site.problem.blocks, len(site.shapes)
    table = pd.DataFrame({"dump": [shape.name for shape in site.shapes]})
    placed = sum_by(blocks.dump[plan.block], plan.volume, count)
    for name, metres in (("dump_haul", blocks.haul), ("haul_floor", haul_floor(site))):
        work = sum_by(blocks.dump[plan.block], plan.volume * metres[plan.block], count)
        table[name] = work / np.where(placed > 0, placed, np.nan)
    for name in ("ramp_length", "room_taken", "room_unreached", "ground_cut", "ground_fill"):
        table[name] = [np.nan if facts is None else round(getattr(facts, name), 0) for facts in site.ramps]
    return table.dropna(axis="columns", how="all")


def ramp_notes(site: Site) -> list[str]:
    estimated = [dump.name for dump in site.spec.dump if dump.ramps is None]
    notes = []
    if estimated:
        notes.append(
            tr(
                "Ramps are estimated, not laid out, in {dumps}: they take no room and may be buried, so "
                'trucks may not be able to drive this plan. For real ones, set ramps = "auto" in the dump, '
                "or name a file of centre lines.",
                dumps=", ".join(estimated),
            )
        )
    if any(dump.ramps == "auto" for dump in site.spec.dump):
        notes.append(
            tr(
                "Ramps were laid out automatically, and any proof holds for those ramps. They are in "
                "ramps.dxf."
            )
        )
    return notes


def working_table(problem: Problem, plan: Placements) -> pd.DataFrame:
    """A row for each period and dump: the levels tipped from, and the separate faces on them."""
    blocks, rows = problem.blocks, []
    loads = pd.DataFrame({"t": plan.period, "d": blocks.dump[plan.block], "tier": blocks.tier[plan.block]})
    for (t, d), in_dump in loads.groupby(["t", "d"]):
        dump, levels, faces = blocks.dumps[d], [], 0
        for tier, here in in_dump.groupby("tier"):
            block = plan.block[here.index]
            i, j = blocks.i[block] - blocks.i[block].min(), blocks.j[block] - blocks.j[block].min()
            tipped = np.zeros((j.max() + 1, i.max() + 1), bool)
            tipped[j, i] = True
            face, count = ndimage.label(tipped, np.ones((3, 3)))
            # Slivers along the toe are not faces of their own.
            volume = sum_by(face[j, i], plan.volume[here.index], count + 1)
            faces += max(int((volume >= 0.02 * plan.volume[in_dump.index].sum()).sum()), 1)
            levels.append(dump.grid.base + (tier // (2 if dump.ways else 1) + 1) * dump.grid.dz)
        named = ", ".join(f"{level:g}" for level in sorted(set(levels)))
        rows.append((problem.periods[t].label, problem.dumps[d].name, len(levels), named, faces))
    return pd.DataFrame(rows, columns=["period", "dump", "active_lifts", "levels", "tip_heads"])


def first_driven(problem: Problem, d: int, period: Ints) -> Ints:
    """From the period that starts each block (-1 for none), the first that drives each of a dump's ways."""
    dump = problem.blocks.dumps[d]
    assert dump.ways is not None
    first = np.full(len(dump.ways.parent), NEVER)
    np.minimum.at(first, problem.blocks.way[dump.rows], np.where(period < 0, NEVER, period)[dump.rows])
    return -most_beyond(dump.ways.parent, -first)
