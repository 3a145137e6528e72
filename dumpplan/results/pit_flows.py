"""Each period's waste from bench to dump, and how much of its haul in the pits is estimated."""

from typing import Any

import numpy as np
import pandas as pd

from blockmodel.basics.messages import tr
from dumpplan.building.roads.pit_routes import IN_PIT
from dumpplan.building.site import Site
from planner.rules.problem import Placements

IN_THE_PIT = "in pit"  # the route of waste that passes no exit
KEYS = ["period", "pit", "bench", "material", "route", "dump", "level"]


def pit_flow_table(site: Site, plan: Placements) -> pd.DataFrame | None:
    """None for a site with no pits. `bench` is the floor that is loaded on, and `level` that tipped from."""
    problem, routes = site.problem, site.pit_routes
    if routes is None:
        return None
    bench = np.full(problem.demand.shape, np.nan)
    for key, (_, face) in routes.faces.items():
        bench[key] = face[2]
    plan = plan.take(np.isfinite(bench[plan.stream, plan.period]))
    loads, blocks = (plan.block, plan.stream, plan.period), problem.blocks
    way = plan.stream, plan.period, blocks.entrance[plan.block]
    source, material = np.array(problem.streams)[plan.stream].T
    lift = np.array([(dump.grid.base, dump.grid.dz) for dump in blocks.dumps])[blocks.dump[plan.block]]
    top = lift[:, 0] + (blocks.lift[plan.block] + 1) * lift[:, 1]
    keys = (
        plan.period,
        source,
        -bench[way[:2]],
        material,
        routes.via[way],
        blocks.dump[plan.block],
        top.round(2),
    )
    per_m3: dict[str, Any] = {
        "volume": 1,
        "haul": problem.haul(*loads),
        "rise": problem.rise(*loads),
        "cost": problem.cost(*loads),
    }
    per_m3 |= {"hours": problem.truck(*loads)} if problem.cycles else {}
    per_m3["estimated"] = routes.estimated[way]
    sums = pd.DataFrame(dict(zip(KEYS, keys, strict=True)) | {k: plan.volume * v for k, v in per_m3.items()})
    table = sums.groupby(KEYS).sum().reset_index()
    table.insert(table.columns.tolist().index("cost"), "work", table["haul"] / 1000)
    names: dict[str, Any] = {
        "period": [period.label for period in problem.periods],
        "pit": problem.sources,
        "material": [each.name for each in problem.materials],
        "route": {IN_PIT: IN_THE_PIT} | dict(enumerate(routes.origins)),
        "dump": [dump.name for dump in problem.dumps],
    }
    means = {name: table[name] / table["volume"] for name in ("haul", "rise", "estimated")}
    named = {key: [known[n] for n in table[key]] for key, known in names.items()}
    return table.assign(bench=0.0 - table["bench"], **means, **named)


def pit_summary(site: Site, plan: Placements) -> list[dict[str, Any]]:
    """For each pit: its m³ in the dump, and the shares that go to backfill and that are estimated."""
    if (table := pit_flow_table(site, plan)) is None:
        return []
    backfill, rows = [site.problem.dumps[d].name for d in site.backfill], []
    for pit in site.pits:
        mine = table[table["pit"] == pit.name]
        shares = {"backfill": mine["dump"].isin(backfill), "estimated": mine["estimated"]}
        volume = float(mine["volume"].sum())
        sums = {name: float((mine["volume"] * part).sum()) / (volume or 1) for name, part in shares.items()}
        rows.append({"pit": pit.name, "volume": volume, **sums})
    return rows


def pit_notes(site: Site, plan: Placements) -> list[str]:
    notes = [
        tr(
            'For {share:.0%} of the waste of pit "{name}", no drawn road or berm leads all the way, so its '
            "haul in the pit is estimated from the distance and the climb. Draw the pit's ramps as roads to "
            "have it measured.",
            share=max(row["estimated"], 0.01),
            name=row["pit"],
        )
        for row in pit_summary(site, plan)
        if row["estimated"] > 0
    ]
    if site.backfill:
        notes.append(
            tr(
                "Backfill is entered from the pit's walls. Short ramps between a bench and a lift are priced "
                "at the pit's ramp_grade; they are not laid out, and take no room."
            )
        )
    return notes
