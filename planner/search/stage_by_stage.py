"""Turn the coarse program into a buildable plan, one stage at a time, with the other periods in view."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from blockmodel.basics.arrays import Bools, Floats
from planner.relaxed.parcel_program import NEARLY, Coarse
from planner.solvers.cbc import Cbc
from planner.solvers.linear import Builder, Relaxation

EARLY = 2e-3  # a slight discount over the horizon: of equal plans, the one that fills cheap ground first
NODES = 100
SMALL = 200  # parcels times periods that python-mip is given whole
ROUNDING = 1e-3  # m³
LOOSE = 0.05  # of a period's waste: with more undecided, a stage is too large for python-mip


class Rounding:
    def __init__(self, coarse: Coarse, cbc: Cbc, start: Floats | None = None) -> None:
        """`start` is a solution whose gates are all kept, from a program that differed only in its margin."""
        self.coarse, self.cbc = coarse, cbc
        self.periods = periods = len(coarse.problem.periods)
        cost, lean = coarse.program.cost.copy(), 1 - EARLY * np.arange(periods) / periods
        cost[coarse.flow] *= lean
        cost[coarse.short] *= (
            2 - lean[::-1]
        )  # if waste must be left over, show the last period that can be met
        cost[coarse.filled] = -np.diff(cost[coarse.filled][:, ::-1].cumsum(axis=1)[:, ::-1] * lean, append=0)
        self.program = replace(coarse.program, cost=cost)
        self.relaxation = Relaxation(self.program, cbc.clock)
        self.settled = np.full(periods, start is not None)
        self.x = np.zeros(len(cost))  # tipping nothing keeps every rule
        self.x[coarse.short] = coarse.problem.demand / coarse.unit
        self._rebalance(self.x if start is None else start)

    def unplaced(self, x: Floats | None = None) -> float:
        """m³ by which a solution, or the present one, misses the schedule."""
        shortfall = self.coarse.shortfall(self.x if x is None else x)
        return float(shortfall[shortfall > ROUNDING].sum())

    def settle(self, progress: Callable[[float], None]) -> None:
        """Make every period buildable. The end goes first, as the ground used in all matters most."""
        last = self.periods - 1
        for done, t in enumerate([last, *range(last)]):
            self._dive(t)
            found = self._stage([t], 1) if t in self.coarse.pivots(self.x) else None
            if found is None or self.unplaced(found) > self.unplaced() + 1:
                self._dive(t, to_the_end=True)
                if found is None or (
                    t not in self.coarse.pivots(self.x) and self._cost(self.x) < self._cost(found)
                ):
                    found = self.x
            self.settled[t] = True
            self._rebalance(found)
            progress(done / self.periods)

    def repair(self) -> bool:
        """Decide two stages at once, and further from the faces, for as long as that places more waste."""
        for _ in range(3):
            before = self.unplaced()
            if before:
                self.improve(width=2, span=2)
            if self.unplaced() > 0.9 * before:
                break
        return not self.unplaced()

    def improve(self, width: int = 1, span: int = 1) -> None:
        """Decide `span` stages again at a time, keeping what is better. Waste left over comes first."""
        if self.coarse.filled.size <= SMALL:
            width, span = SMALL, self.periods
        repairing = bool(self.unplaced())
        for first in range(max(self.periods - span + 1, 1)):
            stages = list(range(first, min(first + span, self.periods)))
            if repairing and self.coarse.shortfall(self.x)[self._in_view(stages)].max() <= ROUNDING:
                continue
            found = self._stage(stages, width)
            if found is not None and self._cost(found) < self._cost(self.x) - 1e-7:
                self._rebalance(found)

    def _cost(self, x: Floats) -> float:
        return float(self.program.cost @ x)

    def _dive(self, t: int, to_the_end: bool = False) -> None:
        """Halve a large undecided shell again and again, letting the whole horizon choose the half."""
        coarse = self.coarse
        lower, upper = self._bounds(self.x, self.settled)
        while (pivot := coarse.pivots(self.x).get(t)) and (to_the_end or pivot[0] > LOOSE * coarse.unit):
            full, shut = lower.copy(), upper.copy()
            full[pivot[1]], shut[coarse.gate_small[coarse.gate_large == pivot[1]]] = 1, 0
            halves = []
            for bounds in ((lower, shut), (full, upper)):
                if (bounds[0] <= bounds[1]).all():
                    if (x := self.relaxation.solve(*bounds, trial=not to_the_end)) is not None:
                        halves.append((x, *bounds))
                    elif not to_the_end:
                        return
            if not halves:
                return
            self.x, lower, upper = min(halves, key=lambda half: self._cost(half[0]))

    def _bounds(self, x: Floats, periods: Bools) -> tuple[Floats, Floats]:
        """Hold the gates of these periods as they stand in `x`, open or shut."""
        held = periods[self.coarse.gate_period]
        small, large = self.coarse.gate_small[held], self.coarse.gate_large[held]
        lower, upper = self.program.lower.copy(), self.program.upper.copy()
        full = x[large] >= 1 - NEARLY
        lower[large[full]], upper[small[~full]] = 1, 0
        return np.minimum(lower, upper), upper

    def _rebalance(self, x: Floats) -> None:
        """Re-solve all periods around the stages that are settled."""
        lower, upper = self._bounds(x, self.settled)
        solved = self.relaxation.solve(lower, upper)
        if solved is None:  # the gates contradict each other: start again from nothing, and repair that
            self.settled[:] = True
            solved = self.relaxation.solve(*self._bounds(np.zeros(len(x)), self.settled))
        self.x = self.x if solved is None else solved

    def _in_view(self, stages: Sequence[int]) -> Bools:
        problem = self.coarse.problem
        back = max([problem.materials[m].cover_within or 0 for m in problem.reactive], default=0)
        period = np.arange(self.periods)
        return (period >= min(stages) - 1 - min(back, 3)) & (period <= max(stages) + 2)

    def _stage(self, stages: Sequence[int], width: int) -> Floats | None:
        """python-mip decides these stages' gates near the faces; nearby periods may shift to suit."""
        coarse, x = self.coarse, self.x
        held, view = self.settled.copy(), self._in_view(stages)
        held[stages] = False
        lower, upper = self._bounds(x, held)
        still = np.ones(coarse.filled.shape, bool)
        for t in np.flatnonzero(view):
            still[:, t] = ~self._near_face(x[coarse.filled[:, t]], width)
        moving = view | np.roll(view, 1)
        fixed = np.concatenate(
            [
                coarse.filled[still],
                coarse.flow[..., ~moving].ravel(),
                *(a[:, ~moving].ravel() for a in (coarse.short, coarse.phantom)),
            ]
        )
        snapped = np.where(np.abs(x - x.round()) < 1e-9, x.round(), x)
        lower[fixed] = upper[fixed] = snapped[fixed]
        gates = np.isin(coarse.gate_period, stages)
        small, large = coarse.gate_small[gates], coarse.gate_large[gates]
        undecided = (upper[small] > 0) & (lower[large] < 1)
        model = Builder(replace(self.program, lower=lower, upper=upper))
        model.gates(small[undecided], large[undecided])
        found = self.cbc.solve(model.program(), gap=1e-4, nodes=NODES * min(width, 20))
        return None if found is None else found[: len(x)]

    def _near_face(self, share: Floats, width: int) -> Bools:
        """The parcels that are part-filled, and as much again on either side of the face."""
        parcels = self.coarse.parcels
        started, unfinished = share > NEARLY, share < 1 - NEARLY
        loose = parcels.volume @ np.minimum(share, 1 - share)
        reach = width * max(2 * loose, 0.5 * self.coarse.unit)
        for side, tail, head in (
            (started, parcels.tail, parcels.head),
            (unfinished, parcels.head, parcels.tail),
        ):
            added, layers = 0.0, 0
            while (added < reach or layers < 2 * width) and not side.all():
                ready = ~side
                ready[tail[~side[head]]] = False
                side |= ready
                added, layers = added + parcels.volume[ready].sum(), layers + 1
        return started & unfinished
