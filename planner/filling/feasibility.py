"""Prove, where it can be proven, that no plan exists, and say why.

The proof shares the waste out among groups of blocks, in any order. A real plan must keep every
rule used here, so if this fails every plan does.
"""

from dataclasses import replace
from functools import reduce

import numpy as np

from blockmodel.basics.arrays import Floats, sum_by
from blockmodel.basics.messages import phrase, tr
from planner.filling.allocation import haul_groups
from planner.filling.cover import deep_enough
from planner.filling.transport import Transport
from planner.rules.limits import Limits
from planner.rules.precedence import Precedence
from planner.rules.problem import Impossible, Problem
from planner.solvers.linear import Relaxation

ROUNDING = 1e-3  # m³
BANDS = 12  # of haul at each entrance, where truck hours are capped
UNITS = 100.0  # in the largest period's waste and in the cap on hours, which suits the solver's tolerance
TOO_SOON = 1e3  # the weight of a shortfall before the period that is asked about

OPEN_ROAD = phrase("a road that is kept open")
REMEDIES = {
    phrase("opens and closes"): phrase("Open a dump earlier or keep one open longer"),
    "materials": phrase("Let another dump take this material"),
    "roads": phrase("No open road leads to a dump with room: check the roads' opens, closes and one_way"),
    "max_volume": phrase("Raise a dump's max_volume"),
    "max_rise": phrase("Raise a dump's max_rise"),
    "stand_off": phrase("Lower the pit's stand_off, or add a dump outside the pit"),
    OPEN_ROAD: phrase("Close that road sooner, or add a dump"),
    "cover": phrase(
        "Too few blocks lie deep enough: use a smaller block_size or lift_height, or a larger dump"
    ),
    "max_hours": phrase("Raise the truck's max_hours"),
}


def refuse_impossible(problem: Problem, rules: Precedence) -> None:
    room, waste = problem.blocks.volume.sum(), problem.demand.sum(axis=0).cumsum()
    if problem.has_limits:
        _AnyOrder(problem, rules).refuse()
    if waste[-1] > room + ROUNDING:
        raise _no_room(problem, int(np.searchsorted(waste, room + ROUNDING)))


def _no_room(problem: Problem, t: int) -> Impossible:
    room, waste = problem.blocks.volume.sum(), problem.demand.sum(axis=0).cumsum()
    names = ", ".join(
        problem.materials[m].name for m in np.unique(problem.stream_material[problem.demand[:, t] > 0])
    )
    return Impossible.because(
        tr(
            "there is more waste than room. The dumps hold {room:,.0f} m³ and "
            "run out in period {period}, {short} short ({names}); the whole schedule is {in_all} short. "
            "Enlarge or add a dump, or check the schedule's units.",
            room=room,
            period=problem.periods[t].label,
            short=_m3(waste[t] - room),
            names=names,
            in_all=_m3(waste[-1] - room),
        ),
        float(waste[-1] - room),
    )


def _m3(volume: float) -> str:
    return f"{volume:,.0f} m³" if volume >= 10 else f"{volume:.3g} m³"


class _AnyOrder:
    """The problem without its rules of order."""

    def __init__(self, problem: Problem, rules: Precedence) -> None:
        self.problem = problem
        blocks = problem.blocks
        deep = {m: deep_enough(blocks, problem.materials[m].cover or 0) for m in problem.reactive}
        capped = np.isfinite(problem.max_hours)
        group = haul_groups(problem, np.arange(len(blocks)), BANDS if capped else 1, *deep.values())
        sample = np.unique(group, return_index=True)[1]
        self.unit = problem.demand.sum(axis=0).max() / UNITS
        self.room, dump = np.bincount(group, blocks.volume), blocks.dump[sample]
        self.dump, self.group, self.limits = dump, group, rules.limits
        # Each is [stream, period, group].
        self.permits = {
            "opens and closes": problem.is_open[None, :, dump],
            "materials": problem.takes[:, None, dump],
            "roads": problem.reachable[:, :, blocks.entrance[sample]],
            "cover": np.array(
                [deep[m][sample] if m in deep else sample >= 0 for m in problem.stream_material]
            )[:, None],
        }
        self.hours = None
        if capped and problem.cycles is not None:
            quickest = np.full(len(sample), np.inf)
            np.minimum.at(quickest, group, problem.cycles.dump[0])
            cycle = problem.cycles.road[0][:, :, blocks.entrance[sample]] + quickest
            self.hours = problem.cycles.loads[:, None, None] * cycle

    def refuse(self) -> None:
        problem = self.problem
        low, high = 0, len(problem.periods) - 1
        if self._shortfall(high, strict=False).sum() <= ROUNDING:
            return
        while low < high:
            middle = (low + high) // 2
            low, high = (
                (low, middle)
                if self._shortfall(middle, strict=False).sum() > ROUNDING
                else (middle + 1, high)
            )
        short = self._shortfall(low)
        helped = {rule: short.sum() - self._shortfall(low, without=rule).sum() for rule in REMEDIES}
        binding = [rule for rule in sorted(helped, key=lambda rule: -helped[rule]) if helped[rule] > ROUNDING]
        if not binding and problem.demand[:, : low + 1].sum() > self.room.sum():
            raise _no_room(problem, low)
        names = ", ".join(
            problem.materials[m].name for m in np.unique(problem.stream_material[short > ROUNDING])
        )
        why = tr("Several rules bind at once; relax the dumps' limits")
        if binding:
            rules = reduce(
                lambda first, second: tr("{first} or {second}", first=first, second=second), map(tr, binding)
            )
            why = tr("The rule that binds is {rules}. {remedy}", rules=rules, remedy=tr(REMEDIES[binding[0]]))
        raise Impossible.because(
            tr(
                "in period {period}, at least {short} of {names} has nowhere to "
                "go. {why}, or move waste to another period.",
                period=problem.periods[low].label,
                short=_m3(short.sum()),
                names=names,
                why=why,
            ),
            float(short.sum()),
        )

    def _open_room(self, without: str) -> Floats:
        """[group, period]: m³ whose earliest period has come."""
        problem, count = self.problem, len(self.problem.periods)
        if without == "max_rise":
            problem = replace(problem, dumps=tuple(replace(d, max_rise=np.inf) for d in problem.dumps))
        elif without == "opens and closes":
            problem = replace(problem, dumps=tuple(replace(d, opens=0) for d in problem.dumps))
        elif without == ("stand_off" if problem.pits else OPEN_ROAD):
            problem = replace(problem, earliest=None)
        earliest = (self.limits if problem is self.problem else Limits.of(problem)).earliest.clip(max=count)
        room = sum_by(
            self.group * (count + 1) + earliest, problem.blocks.volume, len(self.room) * (count + 1)
        )
        return room.reshape(-1, count + 1).cumsum(axis=1)

    def _shortfall(self, last: int, strict: bool = True, without: str = "") -> Floats:
        """The least m³ of each stream left over by period `last`; if `strict`, all of it in that period."""
        problem, periods = self.problem, last + 1
        allowed = np.repeat(problem.demand[..., None] > 0, len(self.room), axis=2)
        for rule, permit in self.permits.items():
            allowed &= permit | (rule == without)
        demand = problem.demand[:, :periods] / self.unit
        transport = Transport(demand, 0.0, allowed[:, :periods].transpose(2, 0, 1))
        short = transport.slack(
            transport.demand, np.where(strict & (np.arange(periods) < last), TOO_SOON, 1.0)
        )
        held = transport.builder.columns(0.0, self._open_room(without)[:, :periods] / self.unit)
        transport.builder.add(transport.received, held, -1.0)
        transport.builder.add(transport.received[:, 1:], held[:, :-1])
        if without != "max_volume":
            transport.limit_volume(self.dump, problem.max_volume / self.unit)
        if self.hours is not None and without != "max_hours":
            transport.limit_hours(
                self.hours.transpose(2, 0, 1) * (self.unit / problem.max_hours * UNITS), UNITS
            )
        x = Relaxation(transport.builder.program()).solve()
        return np.zeros(len(demand)) if x is None else x[short].sum(axis=1) * self.unit
