"""Check each load, and each period's totals: volumes, where waste may go, and the limits of a period."""

import math
from collections.abc import Iterator

import numpy as np

from blockmodel.basics.arrays import Bools
from blockmodel.basics.messages import tr
from planner.audit.breach import Breach, tolerance
from planner.audit.stand_off import clear_from
from planner.rules.problem import Placements, Problem


def check_volumes(problem: Problem, plan: Placements) -> Iterator[Breach]:
    for row in np.flatnonzero(~(plan.volume > 0)):
        yield Breach("volume", int(plan.block[row]), int(plan.period[row]), tr("has a negative volume"))
    placed = np.zeros(problem.demand.shape)
    np.add.at(placed, (plan.stream, plan.period), plan.volume)
    for k, t in np.argwhere(np.abs(placed - problem.demand) > tolerance(problem.demand)):
        source, material = problem.streams[k]
        detail = tr(
            "{placed:,.2f} m³ of {material} from {source} is placed; the schedule has {due:,.2f} m³",
            placed=placed[k, t],
            material=problem.materials[material].name,
            source=problem.sources[source],
            due=problem.demand[k, t],
        )
        yield Breach("schedule", None, int(t), detail)
    size = problem.blocks.volume
    held, last = np.bincount(plan.block, plan.volume, len(size)), np.zeros(len(size), int)
    np.maximum.at(last, plan.block, plan.period)
    for b in np.flatnonzero(held > size + tolerance(size)):
        yield Breach(
            "capacity",
            int(b),
            int(last[b]),
            tr("is given {held:,.2f} m³ and holds {size:,.2f} m³", held=held[b], size=size[b]),
        )


def check_admission(problem: Problem, plan: Placements) -> Iterator[Breach]:
    def each(rule: str, wrong: Bools, detail: str) -> Iterator[Breach]:
        for row in np.flatnonzero(wrong):
            yield Breach(rule, int(plan.block[row]), int(plan.period[row]), detail)

    dump, material = problem.blocks.dump[plan.block], problem.stream_material[plan.stream]
    for d, rules in enumerate(problem.dumps):
        yield from each(
            "opens", (dump == d) & (plan.period < rules.opens), tr("{name} is not open yet", name=rules.name)
        )
        yield from each(
            "closes", (dump == d) & (plan.period > rules.closes), tr("{name} has closed", name=rules.name)
        )
        if rules.materials is not None:
            refused = (dump == d) & ~np.isin(material, list(rules.materials))
            yield from each("materials", refused, tr("{name} does not take this material", name=rules.name))
    near = np.zeros(len(dump), bool)
    for pit in problem.pits:
        within = plan.period < clear_from(problem.blocks, pit)[plan.block]
        detail = tr(
            'lies within {stand_off:g} m of rock that pit "{name}" has yet to mine',
            stand_off=pit.stand_off,
            name=pit.name,
        )
        yield from each("stand_off", within, detail)
        near |= within
    if problem.earliest is not None:
        early = (plan.period < problem.earliest[plan.block]) & ~near
        yield from each("buried", early, tr("buries a road that is in use"))
    road = problem.reachable[plan.stream, plan.period, problem.blocks.entrance[plan.block]]
    yield from each("road", ~road, tr("no open road leads from the source to its entrance"))


def check_limits(problem: Problem, plan: Placements) -> Iterator[Breach]:
    taken = np.zeros((len(problem.periods), len(problem.dumps)))
    np.add.at(taken, (plan.period, problem.blocks.dump[plan.block]), plan.volume)
    for t, d in np.argwhere(taken > problem.max_volume + tolerance(taken)):
        rules = problem.dumps[d]
        detail = tr(
            "{name} takes {taken:,.0f} m³; the limit is {max_volume:,.0f} m³",
            name=rules.name,
            taken=taken[t, d],
            max_volume=rules.max_volume,
        )
        yield Breach("max_volume", None, int(t), detail)
    for d, rules in enumerate(problem.dumps):
        if rules.active_lifts is not None:
            here = plan.take(problem.blocks.dump[plan.block] == d)
            pairs = np.unique(np.column_stack([here.period, problem.blocks.tier[here.block]]), axis=0)
            active = np.bincount(pairs[:, 0])
            for t in np.flatnonzero(active > rules.active_lifts):
                detail = tr(
                    "{active} lifts of {name} take waste; the limit is {active_lifts}",
                    active=active[t],
                    name=rules.name,
                    active_lifts=rules.active_lifts,
                )
                yield Breach("active_lifts", None, int(t), detail)
    if math.isfinite(limit := problem.max_hours):
        hours = np.bincount(plan.period, plan.volume * problem.truck(plan.block, plan.stream, plan.period))
        for t in np.flatnonzero(hours > limit * (1 + 1e-6)):
            yield Breach(
                "max_hours",
                None,
                int(t),
                tr("trucks work {hours:,.0f} h; the limit is {limit:,.0f} h", hours=hours[t], limit=limit),
            )
