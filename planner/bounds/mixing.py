"""A small linear program that finds good prices (Dantzig and Wolfe 1960).

For each dump and period it mixes some fills that are known to be buildable, so as to place the waste
at least cost. Its duals are prices for `lagrangian`, whose answer is a bound and some new fills.
"""

import numpy as np
from scipy.sparse import csc_array

from blockmodel.basics.arrays import Bools, Floats, Ints, sum_by
from planner.bounds.cover_rows import CoverRows
from planner.bounds.lagrangian import Prices
from planner.bounds.landmarks import Part, Window
from planner.relaxed.flows import Flows
from planner.solvers.linear import Relaxation


class Mixing:
    def __init__(self, flows: Flows, parts: list[Part], place: Ints) -> None:
        self.flows, self.parts, self.frame = flows, parts, flows.frame(flows.tuning.penalty)
        model, periods = self.frame.model, flows.periods
        # Each mix is one whole, and no lane shrinks from one period to the next.
        self.whole = model.rows(1, np.ones((len(parts), periods)))
        self.growth = model.rows(least=np.zeros((len(flows.lane_dump), periods)))
        self.covers = [CoverRows(flows, parts, cover, place) for cover in flows.covers]
        self.cover_rows, self.deep_rows = [], []
        for covered, rule in zip(self.frame.covered, self.covers, strict=True):
            taken, takes = model.columns(np.zeros((len(rule.sample), periods))), rule.takes.tocoo()
            model.add(covered[flows.group[rule.sample]], taken, -1.0)
            self.cover_rows.append(model.rows(most=np.zeros(takes.shape[0])))
            model.add(self.cover_rows[-1][takes.row], taken.ravel()[takes.col], takes.data)
            self.deep_rows.append(model.rows(most=np.zeros(taken.shape)))  # no more than the cell gains
            model.add(self.deep_rows[-1], taken)
        # By lane, no more is filled than stands on what was full in time for `max_rise`.
        self.risen = model.rows(
            most=np.zeros((len(flows.lane_dump) * (flows.rules.under.max() >= 0), periods))
        )
        program = model.program()
        self.height, self.first = program.matrix.shape
        self.relaxation = Relaxation(program, flows.clock)
        self.width = max(len(part.marks) for part in parts)
        self.known: dict[tuple[int, int, bytes], None] = {}  # each fill's part, period and bits, in order
        self.where = np.zeros((0, 2), int)  # by fill: its part and period
        self.holds, self.uses = np.zeros((2, 0, self.width), bool)  # [fill, landmark]
        self.used = np.zeros(0, int)  # when each was last in an answer
        self.weights, self.solves = np.zeros(0), 0  # by fill, in the last answer
        self._offer_along(place)

    def _offer_along(self, place: Ints) -> None:
        """Start with fills at even steps along an order of building."""
        waste, fills = self.flows.problem.demand.sum(axis=0).cumsum() / self.flows.unit, []
        for p, part in enumerate(self.parts):
            order = np.argsort(place[part.block])
            ends = np.empty(len(order))
            ends[order] = part.volume[order].cumsum()
            for t, most in enumerate(np.minimum(waste, ends.max())):
                fills += [(p, t, ends <= v) for v in np.linspace(0, most, self.flows.tuning.seeds)]
        self.offer(fills)

    def learn(self, share: Floats) -> None:
        """Take up the fills of a draft, given as [period, block]."""
        self.offer(
            [(p, t, row[part.rows] >= 1) for p, part in enumerate(self.parts) for t, row in enumerate(share)]
        )

    def offer(self, fills: list[tuple[int, int, Bools]]) -> int:
        """Add fills, each a part, a period and which of its blocks are full. Returns how many are new."""
        costs, rows, values, where, holds, uses = [], [], [], [], [], []
        for p, t, fill in fills:
            if (key := (p, t, np.packbits(fill).tobytes())) in self.known:
                continue
            self.known[key], part = None, self.parts[p]
            cost, column = self._column(p, t, part.block[fill])
            costs.append(cost)
            rows.append(np.flatnonzero(column))
            values.append(column[rows[-1]])
            where.append((p, t))
            lacking, started = (
                np.bincount(part.patch[a], minlength=len(part.size)).astype(np.float32) for a in (~fill, fill)
            )
            holds.append(np.resize(lacking @ part.before == 0, self.width))
            uses.append(np.resize(started @ part.after > 0, self.width))
        if count := len(costs):
            start = np.cumsum([0, *map(len, rows)])
            matrix = csc_array((np.concatenate(values), np.concatenate(rows), start), (self.height, count))
            self.relaxation.add_columns(np.array(costs), np.zeros(count), np.full(count, np.inf), matrix)
            self.where, self.used = (
                np.vstack([self.where, where]),
                np.append(self.used, [self.solves] * count),
            )
            self.holds, self.uses = np.vstack([self.holds, holds]), np.vstack([self.uses, uses])
        return count

    def _column(self, p: int, t: int, block: Ints) -> tuple[float, Floats]:
        flows = self.flows
        flows.spend(1 / flows.periods)
        terms = flows.terms(self.frame, t, block, np.zeros(len(block), int), 1)
        column = sum_by(terms.rows, terms.values, self.height)
        column[self.whole[p, t]] = 1
        signs = np.array([1, -1])[: flows.periods - t]
        by_lane = sum_by(flows.lane[block], flows.volume[block], len(self.growth))
        column[self.growth[:, t : t + 2]] += by_lane[:, None] * signs
        full = np.zeros(len(flows.volume), bool)
        full[block] = True
        if len(self.risen):
            upper = np.flatnonzero(flows.rules.under >= 0)
            column += sum_by(self.risen[flows.lane[upper], t], flows.volume[upper] * full[upper], self.height)
            upper = upper[full[flows.rules.under[upper]] & (t + flows.rules.wait[upper] < flows.periods)]
            rows = self.risen[flows.lane[upper], t + flows.rules.wait[upper]]
            column -= sum_by(rows, flows.volume[upper], self.height)
        for rule, rows, deep_rows in zip(self.covers, self.cover_rows, self.deep_rows, strict=True):
            deep = rule.cover.deep
            by_cell = sum_by(rule.cell, flows.volume[deep] * full[deep], len(deep_rows))
            column[deep_rows[:, t : t + 2]] -= by_cell[:, None] * signs
            column[rows] -= rule.gives[t] @ full
        return float(terms.cost[0]), column

    def restrict(self, windows: list[Window], idle: Bools) -> None:
        """Use only the fills that fit these windows, and tip nothing where a [lane, period] is idle."""
        self.relaxation.limit_columns(self.frame.flow.ravel(), self.flows.flow_limits(~idle).ravel())
        self._forget()
        first, last = (
            np.array([np.resize(side, self.width) for side in sides]) for sides in zip(*windows, strict=True)
        )
        part, period = self.where[:, 0], self.where[:, 1:]
        fits = ~((last[part] <= period) & ~self.holds | (first[part] > period) & self.uses).any(axis=1)
        self.relaxation.limit_columns(self.first + np.arange(len(part)), np.where(fits, np.inf, 0))
        # The least and the most that the windows allow, so that there is always an answer.
        extremes = []
        for p, (each, window) in enumerate(zip(self.parts, windows, strict=True)):
            full, empty = each.settled(window)
            extremes += [(p, t, fill[each.patch]) for fills in (full, ~empty) for t, fill in enumerate(fills)]
        self.offer(extremes)

    def _forget(self) -> None:
        """Drop the fills that have gone longest unused."""
        most = max(self.flows.tuning.pool, 3 * self.flows.tuning.seeds * self.whole.size)
        if len(self.used) > 1.3 * most:
            keep = self.used >= np.sort(self.used)[-most]
            self.relaxation.drop_columns(self.first + np.flatnonzero(~keep))
            self.known = {key: None for key, kept in zip(self.known, keep, strict=True) if kept}
            self.where, self.holds, self.uses, self.used = (
                a[keep] for a in (self.where, self.holds, self.uses, self.used)
            )

    def solve(self) -> float | None:
        """The cost of the best mix. It is no bound, as better fills may be unknown."""
        if (x := self.relaxation.solve()) is None:
            return None
        self.solves += 1
        self.weights = x[self.first :]
        self.used[np.flatnonzero(self.weights > 1e-9)] = self.solves
        return self.relaxation.value

    def prices(self) -> Prices:
        duals, frame = self.relaxation.duals(), self.frame
        toll = np.maximum(-duals[frame.limit], 0) * np.isfinite(self.flows.problem.max_volume)[:, None]
        wage = np.maximum(-duals[frame.hours], 0) * (self.flows.hours is not None)
        rows = np.concatenate([np.zeros(0, int), *self.cover_rows])
        return Prices(duals[frame.demand], toll, wage, np.maximum(-duals[rows], 0))

    def shares(self) -> Floats:
        """[period, block]: the best mix."""
        share, keys = np.zeros((self.flows.periods, len(self.flows.volume))), list(self.known)
        for n in np.flatnonzero(self.weights > 1e-9):
            p, t, bits = keys[n]
            block = self.parts[p].block
            share[t, block] += self.weights[n] * np.unpackbits(
                np.frombuffer(bits, np.uint8), count=len(block)
            )
        return share
