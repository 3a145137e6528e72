"""The whole horizon as one linear program over parcels.

Column filled[p, t] is the share of parcel p that is full by period t. Blocks of one entrance and a
like haul form a class, and flow[c, k, t] is what stream k tips in class c. A gate is a pair of columns
whose first may leave 0 only when its second is 1; the linear program merely keeps it no greater.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array

from blockmodel.basics.arrays import Bools, Floats, Ints, sum_by
from planner.filling.cover import deep_enough, last_in_cap
from planner.filling.sharing import haul_classes, share_out
from planner.relaxed.parcels import Lanes, make_parcels
from planner.rules.precedence import Precedence
from planner.rules.problem import EVERY, Placements, Problem
from planner.solvers.clock import Clock
from planner.solvers.linear import Builder

BANDS = 6
NEARLY = 1e-6
SHORT = 100.0  # the price of waste left unplaced, where the mean price is 1


@dataclass(frozen=True)
class Capping:
    """One reactive material in the program."""

    material: int
    deep: Bools  # by block
    cap: Ints  # by block: the block of its cover that comes last in the sequence
    room: Floats  # by parcel: the volume that is deep enough
    parcel: Ints  # by gate
    rows: Ints  # [gate, period]


class Coarse:
    def __init__(
        self, problem: Problem, rules: Precedence, order: Ints, count: int, clock: Clock, margin: float = 0.0
    ) -> None:
        """`margin` is the share of cover room and truck hours held back, as a parcel's blocks differ."""
        self.problem, self.margin = problem, margin
        blocks, periods = problem.blocks, len(problem.periods)
        lanes = Lanes.of(problem, rules)
        self.parcels = make_parcels(rules.graph, rules.volume, order, lanes, count, problem.demand.sum())
        self.parcel = self.parcels.of[rules.node]
        self.sequence = rules.block[order][rules.block[order] >= 0]
        self.unit = problem.demand.sum() / periods
        self.group = haul_classes(problem, np.arange(len(blocks)), BANDS if len(problem.streams) > 1 else 1)
        entrance = blocks.entrance[np.unique(self.group, return_index=True)[1]]

        model = self._model = Builder()
        price, extra = self._means(clock, hours=False)
        self.scale = float(np.average(price[price > 0])) if price.any() else 1.0
        self.filled = model.columns(-np.diff(extra, append=0) / self.scale, 1)
        allowed = problem.allowed[:, :, entrance].transpose(2, 0, 1)
        self.flow = model.columns(price / self.scale, np.where(allowed, np.inf, 0))
        self.short = model.columns(np.full(problem.demand.shape, SHORT))
        model.no_more_than(self.filled[:, :-1], self.filled[:, 1:])
        self.demand_rows = model.rows(problem.demand / self.unit, problem.demand / self.unit)
        model.add(self.demand_rows, self.flow)
        model.add(self.demand_rows, self.short)
        rows = model.rows(0, np.zeros((len(entrance), periods)))
        model.add(rows[:, None], self.flow)
        self._gained(rows, self.filled, -self._table(blocks.volume))
        # Fill that no waste pays for. With `short`, it gives every choice of gates an answer to repair.
        self.phantom = model.columns(np.full(rows.shape, SHORT))
        model.add(rows, self.phantom)
        self.volume_rows = model.rows(most=np.tile(problem.max_volume[:, None] / self.unit, periods))
        limited = np.isfinite(problem.max_volume[problem.entrance_dump[entrance]])
        model.add(self.volume_rows[problem.entrance_dump[entrance[limited]], None], self.flow[limited])
        self.hours_rows = self._hours(clock)

        self._gates: list[tuple[Ints, Ints, Ints]] = []
        self._never: list[Ints] = []
        self._gate(self.filled[self.parcels.tail], self.parcels.head, np.arange(periods))
        self._rate_of_rise(rules)
        self.cappings = self._cover()
        self.program = model.program()
        for columns in self._never:
            self.program.upper[columns] = 0
        self.gate_small, self.gate_large, self.gate_period = map(
            np.concatenate, zip(*self._gates, strict=True)
        )

    def _table(self, volume: Floats) -> coo_array:
        table = coo_array(
            (volume / self.unit, (self.group, self.parcel)), (self.group.max() + 1, len(self.parcels))
        )
        table.sum_duplicates()
        return table

    def _gained(self, rows: Ints, shares: Ints, table: coo_array) -> None:
        """Add to each class's rows what its parcels' cumulative shares gain in the period."""
        self._model.add(rows[table.row], shares[table.col], table.data[:, None])
        self._model.add(rows[table.row, 1:], shares[table.col, :-1], -table.data[:, None])

    def _means(self, clock: Clock, hours: bool) -> tuple[Floats, Floats]:
        """Mean price or hours by [class, stream, period], and what each [parcel, period] adds to those."""
        problem, volume = self.problem, self.problem.blocks.volume
        size = sum_by(self.group, volume)
        mean = np.zeros((len(size), *problem.demand.shape))
        extra = np.zeros((len(self.parcels), len(problem.periods)))
        for k, t in np.argwhere(problem.demand > 0):
            clock.check()
            value = problem.truck(EVERY, k, t) if hours else problem.price(EVERY, k, t)
            mean[:, k, t] = sum_by(self.group, value * volume) / size
            above = sum_by(self.parcel, (value - mean[self.group, k, t]) * volume, len(extra))
            extra[:, t] += above * problem.demand[k, t] / problem.demand[:, t].sum() / self.unit
        return mean, extra

    def _hours(self, clock: Clock) -> Ints | None:
        limit = self.problem.max_hours / self.unit
        if np.isinf(limit):
            return None
        mean, extra = self._means(clock, hours=True)
        rows = self._model.rows(most=np.full(len(self.problem.periods), 1 - self.margin / 20))
        self._model.add(rows, self.flow, mean / limit)
        self._model.add(rows, self.filled, extra / limit)
        self._model.add(rows[1:], self.filled[:, :-1], -extra[:, 1:] / limit)
        return rows

    def _gate(self, small: Ints, parcel: Ints, period: Ints) -> Ints:
        """small[g, n] may leave 0 only when parcel[g] is full by period[n]."""
        large = self.filled[parcel][:, period]
        self._gates.append((small.ravel(), large.ravel(), np.broadcast_to(period, large.shape).ravel()))
        return self._model.no_more_than(small, large)

    def _rate_of_rise(self, rules: Precedence) -> None:
        periods = len(self.problem.periods)
        for wait in np.unique(rules.wait[rules.under >= 0]):
            upper = np.flatnonzero((rules.under >= 0) & (rules.wait == wait))
            tail, head = self._pairs(upper, rules.under[upper])
            self._never.append(self.filled[tail, :wait])
            self._gate(self.filled[tail, wait:], head, np.arange(max(periods - wait, 0)))

    def _pairs(self, first: Ints, second: Ints) -> tuple[Ints, Ints]:
        count = len(self.parcels)
        return np.divmod(np.unique(self.parcel[first] * count + self.parcel[second]), count)

    def _cover(self) -> list[Capping]:
        problem, model, blocks = self.problem, self._model, self.problem.blocks
        place = np.argsort(self.sequence)
        cappings = []
        for m in problem.reactive:
            cover = problem.materials[m].cover or 0.0
            deep, cap = deep_enough(blocks, cover), self.sequence[last_in_cap(blocks, cover, place)]
            room = sum_by(self.parcel, blocks.volume * deep, len(self.parcels))
            # Share of a parcel's deep blocks given to this material, by the end of each period.
            used = model.columns(np.zeros(self.filled.shape), (room > 0)[:, None])
            mine, theirs = used[room > 0], self.filled[room > 0]
            model.no_more_than(mine[:, :-1], mine[:, 1:])
            rows = model.no_more_than(mine, theirs)
            model.add(rows[:, 1:], mine[:, :-1], -1.0)
            model.add(rows[:, 1:], theirs[:, :-1])
            rows = model.rows(most=np.zeros(self.flow[:, 0].shape))
            model.add(rows[:, None], self.flow[:, problem.stream_material == m])
            self._gained(rows, used, -self._table(blocks.volume * deep * (1 - self.margin)))
            last = np.full(len(self.parcels), -1)
            np.maximum.at(last, self.parcel[deep], self.parcel[cap[deep]])
            parcel = np.flatnonzero(last >= 0)
            rows = self._gate(used[parcel], last[parcel], problem.cover_due(m))
            cappings.append(Capping(m, deep, cap, room, parcel, rows))
            if len(cappings) > 1:  # materials with at least this cover compete for the same blocks
                for capping in cappings:
                    thinnest = problem.materials[capping.material].cover or 0.0
                    rivals = [r for r in problem.reactive if (problem.materials[r].cover or 0.0) >= thinnest]
                    rows = model.rows(most=np.zeros(self.flow[:, 0].shape))
                    model.add(rows[:, None], self.flow[:, np.isin(problem.stream_material, rivals)])
                    self._gained(
                        rows, self.filled, -self._table(blocks.volume * capping.deep * (1 - self.margin))
                    )
        return cappings

    def pivots(self, x: Floats, tried: Sequence[int] = ()) -> dict[int, tuple[float, int]]:
        """For each period with a broken gate: the m³ that are neither in nor out, and a column amid them."""
        broken = (x[self.gate_small] > NEARLY) & (x[self.gate_large] < 1 - NEARLY)
        broken &= ~np.isin(self.gate_large, tried)
        pivots = {}
        for t in np.unique(self.gate_period[broken]).tolist():
            columns, share = (
                np.unique(self.gate_large[broken & (self.gate_period == t)]),
                x[self.filled[:, t]],
            )
            loose = np.cumsum(np.minimum(share, 1 - share).clip(0) * self.parcels.volume)
            middle = self.filled[np.searchsorted(loose, loose[-1] / 2), t]
            pivots[t] = float(loose[-1]), int(columns[np.abs(columns - middle).argmin()])
        return pivots

    def shortfall(self, x: Floats) -> Floats:
        """By period, the m³ of waste left unplaced and of fill that no waste pays for."""
        return (x[self.short].sum(axis=0) + x[self.phantom].sum(axis=0)) * self.unit

    def explain(self, x: Floats) -> str:
        """Where a solution first falls short, and the rule that most likely makes it."""
        problem, short = self.problem, x[self.short] * self.unit
        t = int(np.argmax(short.sum(axis=0) > 1e-3 if short.max() > 1e-3 else self.shortfall(x) > 1e-3))
        m = int(problem.stream_material[np.argmax(short[:, t] + 1e-9 * problem.demand[:, t])])
        full = self.program.matrix @ x >= self.program.most - 1e-7
        binds = {
            "cover (try a smaller lag or block_size, a longer cover_within, or less of it in that period)": m
            in problem.reactive,
            "max_hours": self.hours_rows is not None and full[self.hours_rows[t]],
            "max_volume": full[self.volume_rows[:, t]].any(),
            "max_rise": any(np.isfinite(dump.max_rise) for dump in problem.dumps),
        }
        rule = next((rule for rule, tight in binds.items() if tight), problem.site_rule or "max_hours")
        volume = short[:, t].sum() if short.max() > 1e-3 else self.shortfall(x)[t]
        return (
            f"the best leaves {volume:,.0f} m³ of {problem.materials[m].name} unplaced in period "
            f"{problem.periods[t].label}. The rule that binds is {rule}"
        )

    def placements(self, x: Floats) -> Placements | None:
        """Fill each parcel along the sequence, to the shares of a solution that keeps every gate."""
        share = np.maximum.accumulate(np.where(x[self.filled] > 1 - 1e-9, 1, x[self.filled].clip(0)), axis=1)
        reached = share * self.parcels.volume[:, None]
        size, parcel = self.problem.blocks.volume[self.sequence], self.parcel[self.sequence]
        by_parcel = np.argsort(parcel, kind="stable")
        litres = (size[by_parcel] * 1000).round().astype(np.int64)  # a long sum of floats would drift
        before = litres.cumsum() - litres
        ahead = np.empty(len(size))
        ahead[by_parcel] = (before - before[np.searchsorted(parcel[by_parcel], parcel[by_parcel])]) / 1000
        parts, held = [], np.zeros(len(size))
        for t in range(share.shape[1]):
            now = reached[parcel, t] - ahead
            now = np.where(now > size - 1e-4, size, np.where(now < 1e-4, 0, now))
            rows = np.flatnonzero(now > held + 1e-4)
            parts.append((self.sequence[rows], np.full(len(rows), t), (now - held)[rows]))
            held[rows] = now[rows]
        return share_out(self.problem, *map(np.concatenate, zip(*parts, strict=True)))
