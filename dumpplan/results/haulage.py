"""How a plan is driven: the haul in each dump beside its floor, and the levels at work in each period."""

import numpy as np
import pandas as pd
from scipy import ndimage

from blockmodel.basics.arrays import Floats, Ints, sum_by
from blockmodel.basics.messages import tr
from blockmodel.progress.earthworks import DatedEarthworks, first_needed, ground_by_period, measuring_points
from dumpplan.building.ground import start_ground
from dumpplan.building.site import Site
from dumpplan.results.pit_flows import pit_notes
from planner.rules.problem import Placements, Problem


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
    """A row for each dump. The earthworks are those that the plan builds; with no plan, all of them."""
    blocks, count = site.problem.blocks, len(site.shapes)
    table = pd.DataFrame({"dump": [shape.name for shape in site.shapes]})
    placed = sum_by(blocks.dump[plan.block], plan.volume, count)
    for name, metres in (("dump_haul", blocks.haul), ("haul_floor", haul_floor(site))):
        work = sum_by(blocks.dump[plan.block], plan.volume * metres[plan.block], count)
        table[name] = work / np.where(placed > 0, placed, np.nan)
    for name in ("ramp_length", "room_taken", "room_unreached", "ground_cut", "ground_fill"):
        table[name] = [round(getattr(facts, name), 0) for facts in site.ramps]
    if len(plan.block):
        table[["ground_cut", "ground_fill"]] = earthwork_volumes(site, plan).sum(axis=0).round()
    return table.dropna(axis="columns", how="all")


def ramp_notes(site: Site) -> list[str]:
    if not any(dump.ramps == "auto" and d not in site.backfill for d, dump in enumerate(site.spec.dump)):
        return []
    return [
        tr("Ramps were laid out automatically, and any proof holds for those ramps. They are in ramps.dxf.")
    ]


def haul_notes(site: Site, plan: Placements) -> list[str]:
    return ramp_notes(site) + pit_notes(site, plan)


def dated_earthworks(site: Site, plan: Placements) -> list[list[DatedEarthworks]]:
    """By dump, for each phase that has ramps: their stretches, with the period that first needs each."""
    blocks = site.problem.blocks
    started = np.full(len(blocks), -1)
    started[plan.block[::-1]] = plan.period[::-1]  # a plan is in tipping order
    dated: list[list[DatedEarthworks]] = [[] for _ in site.shapes]
    for p, (shape, phase, d) in enumerate(
        zip(site.phases, blocks.by_phase.dumps, blocks.phase_dump, strict=True)
    ):
        if phase.ways is not None and shape.ramps is not None and len(shape.earthworks[-1].cuttings.segments):
            dated[d].append(DatedEarthworks.of(shape.earthworks[-1], blocks.by_phase, p, started))
    return dated


def earthwork_volumes(site: Site, plan: Placements) -> Floats:
    """[period, dump, 2]: m³ of natural ground cut, and of banks, for the ramps that a period first needs."""
    periods = range(len(site.problem.periods))
    volumes = np.zeros((len(periods), len(site.shapes), 2))
    for d, dated in enumerate(dated_earthworks(site, plan)):
        if dated:
            x, y, area = measuring_points(dated)
            before = start_ground(site, x, y)
            for t, after in enumerate(ground_by_period(dated, periods, x, y, before)):
                change = np.nan_to_num(after - before) * area
                volumes[t, d], before = (-change[change < 0].sum(), change[change > 0].sum()), after
    return volumes + 0.0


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
            levels.append(dump.grid.base + (tier // 2 % dump.grid.nz + 1) * dump.grid.dz)
        named = ", ".join(f"{level:g}" for level in sorted(set(levels)))
        rows.append((problem.periods[t].label, problem.dumps[d].name, len(levels), named, faces))
    return pd.DataFrame(rows, columns=["period", "dump", "active_lifts", "levels", "tip_heads"])


def first_driven(problem: Problem, d: int, period: Ints) -> Ints:
    """From the period that starts each block (-1 for none), the first that drives each of a dump's ways."""
    return first_needed(problem.blocks, d, period)
