"""A plan's tables. Their columns are set out in docs/results.md."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from blockmodel.basics.arrays import Floats, Ints
from dumpplan.building.site import Site
from planner.audit import open_area
from planner.methods.staged import Stage
from planner.rules.problem import Placements, Problem


def _named(names: Sequence[str], number: Ints) -> pd.api.extensions.ExtensionArray:
    """Text for each number; missing for -1."""
    return pd.array(
        np.array([*names, None], object)[number], dtype="str" if pd.__version__ >= "3" else object
    )


def _whole(values: Ints, known: np.ndarray) -> pd.api.extensions.ExtensionArray:
    return pd.arrays.IntegerArray(values.astype(np.int64), ~known)


def _by_entrance(problem: Problem) -> tuple[Floats, Floats]:
    """Haul and rise up to each entrance from its nearest source, in the first period that one reaches it."""
    haul, rise = np.full((2, len(problem.entrances)), np.nan)
    for e in range(len(haul)):
        usable = problem.reachable[:, :, e] & (problem.demand > 0)
        usable = usable if usable.any() else problem.reachable[:, :, e]
        for t in np.flatnonzero(usable.any(axis=0))[:1]:
            k = np.where(usable[:, t], problem.road_haul[:, t, e], np.inf).argmin()
            haul[e], rise[e] = problem.road_haul[k, t, e], problem.road_rise[k, t, e]
    return haul, rise


def schedule_table(problem: Problem) -> pd.DataFrame:
    streams, number = np.unique(np.array(problem.streams), axis=0, return_inverse=True)
    demand = np.zeros((len(streams), len(problem.periods)))
    np.add.at(demand, number, problem.demand)  # the parcels of a pit
    period, stream = np.nonzero(demand.T)
    source, material = streams[stream].T
    return pd.DataFrame(
        {
            "period": _named([p.label for p in problem.periods], period),
            "source": _named(problem.sources, source),
            "material": _named([m.name for m in problem.materials], material),
            "volume": demand[stream, period],
        }
    )


def route_table(site: Site) -> pd.DataFrame:
    """Haul and rise from each source to each entrance, in the first period with a road."""
    problem = site.problem
    rows: dict[tuple[int, int], tuple[tuple[bool, int], float, float]] = {}
    for k, t, e in np.argwhere(problem.reachable).tolist():
        # The pit's own haul is known only where there is waste.
        rank, key = (not problem.demand[k, t], t), (problem.streams[k].source, e)
        if key not in rows or rank < rows[key][0]:
            rows[key] = rank, problem.road_haul[k, t, e], problem.road_rise[k, t, e]
    gates, dumps = problem.entrances, problem.dumps
    return pd.DataFrame(
        [
            (problem.sources[s], dumps[gates[e].dump].name, gates[e].name, *rows[s, e][1:])
            for s, e in sorted(rows)
        ],
        columns=["source", "dump", "entrance", "haul", "rise"],
    )


def block_table(problem: Problem, plan: Placements) -> pd.DataFrame:
    blocks, count = problem.blocks, len(problem.blocks)
    used, first = np.unique(plan.block, return_index=True)
    period, sequence = np.full(count, -1), np.zeros(count, int)
    period[used], sequence[used[np.argsort(first)]] = plan.period[first], np.arange(1, len(used) + 1)
    road_haul, road_rise = _by_entrance(problem)
    haul, rise = road_haul[blocks.entrance] + blocks.haul, road_rise[blocks.entrance] + blocks.rise
    held = np.bincount(plan.block, plan.volume, count)[used]
    for column, measure in ((haul, problem.haul), (rise, problem.rise)):
        column[used] = np.bincount(plan.block, plan.volume * measure(*_loads(plan)), count)[used] / held
    size = np.array([(d.grid.dx, d.grid.dy, d.grid.dz) for d in blocks.dumps], float)[blocks.dump]
    return pd.DataFrame(
        {
            "id": np.arange(1, count + 1),
            "dump": _named([dump.name for dump in problem.dumps], blocks.dump),
            "lift": blocks.lift + 1,
            "strip": blocks.strip + 1,
            **dict(
                zip(("x", "y", "z", "dx", "dy", "dz"), np.hstack([blocks.centres(), size]).T, strict=True)
            ),
            "volume": blocks.volume,
            "period": _named([p.label for p in problem.periods], period),
            "year": _whole(np.array([p.year for p in problem.periods])[period], period >= 0),
            "sequence": _whole(sequence, period >= 0),
            "haul": haul,
            "rise": rise,
            "level": blocks.level,
            "phase": blocks.phase + 1,
        }
    )


def _loads(plan: Placements) -> tuple[Ints, Ints, Ints]:
    return plan.block, plan.stream, plan.period


def parcel_numbers(problem: Problem) -> Ints:
    """By stream, from 1: a pit has several of one material, which are its faces in each period."""
    return np.array([problem.streams[: k + 1].count(stream) for k, stream in enumerate(problem.streams)])


def placement_table(problem: Problem, plan: Placements) -> pd.DataFrame:
    source = np.array([stream.source for stream in problem.streams])
    return pd.DataFrame(
        {
            "block": plan.block + 1,
            "period": _named([p.label for p in problem.periods], plan.period),
            "source": _named(problem.sources, source[plan.stream]),
            "material": _named([m.name for m in problem.materials], problem.stream_material[plan.stream]),
            "entrance": _named([e.name for e in problem.entrances], problem.blocks.entrance[plan.block]),
            "volume": plan.volume,
            "haul": problem.haul(*_loads(plan)),
            "rise": problem.rise(*_loads(plan)),
            "cost": plan.volume * problem.cost(*_loads(plan)),
            "dump_haul": problem.blocks.haul[plan.block],
            **({"parcel": parcel_numbers(problem)[plan.stream]} if problem.pits else {}),
        }
    )


def _totals(problem: Problem, plan: Placements, group: Ints, count: int) -> dict[str, Floats]:
    def total(per_m3: Floats) -> Floats:
        return np.bincount(group, plan.volume * per_m3, count).astype(float)

    volume, haul = total(np.ones(len(group))), total(problem.haul(*_loads(plan)))
    tipped = np.where(volume > 0, volume, np.nan)
    totals = {"volume": volume, "haul": haul / tipped, "rise": total(problem.rise(*_loads(plan))) / tipped}
    totals |= {"work": haul / 1000, "cost": total(problem.cost(*_loads(plan)))}
    if problem.cycles is not None:
        totals["hours"] = total(problem.truck(*_loads(plan)))
        totals["fuel"] = total(problem.truck(*_loads(plan), litres=True))
    return totals


def flow_table(problem: Problem, plan: Placements) -> pd.DataFrame:
    shape = (len(problem.periods), len(problem.sources), len(problem.entrances), len(problem.materials))
    source, material = np.array(problem.streams)[plan.stream].T
    key = np.ravel_multi_index((plan.period, source, problem.blocks.entrance[plan.block], material), shape)
    keys, group = np.unique(key, return_inverse=True)
    t, s, e, m = np.unravel_index(keys, shape)
    return pd.DataFrame(
        {
            "period": _named([p.label for p in problem.periods], t),
            "source": _named(problem.sources, s),
            "dump": _named([dump.name for dump in problem.dumps], problem.entrance_dump[e]),
            "entrance": _named([entrance.name for entrance in problem.entrances], e),
            "material": _named([material.name for material in problem.materials], m),
            **_totals(problem, plan, group, len(keys)),
        }
    )


def period_table(site: Site, plan: Placements) -> pd.DataFrame:
    problem, periods = site.problem, site.problem.periods
    table = pd.DataFrame({"period": [p.label for p in periods], "year": [p.year for p in periods]})
    table = table.assign(**_totals(problem, plan, plan.period, len(periods)))
    table["room_left"] = np.maximum(problem.blocks.volume.sum() - table["volume"].cumsum(), 0)
    if (truck := site.spec.truck) is not None:
        one_truck = truck.hours_per_year * np.array([p.length for p in periods])
        table["fleet"] = np.ceil(table["hours"] / one_truck - 1e-9).astype(int)
        table["co2"] = table["fuel"] * truck.co2_per_litre / 1000
    if problem.reactive:
        table["open_area"] = open_area(problem, plan)
    return table


def capacity_table(site: Site) -> pd.DataFrame:
    blocks, rows = site.problem.blocks, []
    for dump, rules, designed in zip(blocks.dumps, site.problem.dumps, site.design_lifts, strict=True):
        lift, volume, grid = blocks.lift[dump.rows], blocks.volume[dump.rows], dump.grid
        designed = {round((top - grid.base) / grid.dz) - 1: room for top, room in designed.items() if room}
        for k in sorted({*np.unique(lift).tolist(), *designed}):
            mine, toe = lift == k, float(grid.base + k * grid.dz)
            counts = int(mine.sum()), len(np.unique(blocks.strip_number[dump.rows][mine]))
            rows.append(
                (rules.name, k + 1, toe, toe + grid.dz, *counts, volume[mine].sum(), designed.get(k, 0.0))
            )
    columns = ["dump", "lift", "bottom", "top", "blocks", "strips", "volume", "design_volume"]
    return pd.DataFrame(rows, columns=columns)


def stage_table(problem: Problem, stages: list[Stage]) -> pd.DataFrame:
    ends = problem.demand.sum(axis=0).cumsum()
    starts = np.cumsum([0, *(stage.taken.sum() for stage in stages)])
    rows = [
        (
            n + 1,
            problem.periods[int(np.searchsorted(ends, starts[n] + 1e-4))].label,
            stage.quantity,
            dump.name,
            volume,
        )
        for n, stage in enumerate(stages)
        for dump, volume in zip(problem.dumps, stage.taken, strict=True)
    ]
    return pd.DataFrame(rows, columns=["stage", "period", "quantity", "dump", "volume"])
