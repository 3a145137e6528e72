"""A small linear program that finds good prices (Dantzig and Wolfe 1960).

For each dump and period it mixes some fills that are known to be buildable, so as to place the waste
at least cost. Its duals are prices for `lagrangian`, whose answer is a bound and some new fills.
"""

from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array

from blockmodel.basics.arrays import Bools, Floats, Ints
from planner.bounds.cuts import Cells, CoverCuts, Cut, RiseCuts
from planner.bounds.fills import Fill, landmark_states, weigh
from planner.bounds.gates import GateCuts
from planner.bounds.lagrangian import Prices
from planner.bounds.landmarks import Part, Window, packed
from planner.relaxed.flows import Flows
from planner.solvers.linear import Relaxation

NOISE = 1e-9  # in the solver's weights and duals


class Basis(NamedTuple):
    """Where the simplex method ended. From there a case's halves are solved in a fraction of the pivots."""

    columns: Bools  # basic, of those that never change
    rows: Bools
    fills: list[Fill]  # basic
    cuts: list[Cut]  # binding


class Mix(NamedTuple):
    cost: float  # no bound, as better fills may be unknown
    breach: float  # that it pays a penalty for
    weights: dict[Fill, float]
    taken: Floats  # [cell, period]: reactive waste
    prices: Prices
    basis: Basis


class Mixing:
    def __init__(self, flows: Flows, parts: list[Part], place: Ints) -> None:
        self.flows, self.parts, self.frame = flows, parts, flows.frame(pooled=True)
        model, periods, cells = self.frame.transport.builder, flows.periods, Cells(flows)
        # Each mix is one whole, and no tier shrinks from one period to the next.
        self.whole = model.rows(1, np.ones((len(parts), periods)))
        self.growth = model.rows(least=np.zeros((len(flows.limits.tier_dump), periods)))
        self.cells, self.taken = cells, model.columns(np.zeros((len(cells.cover), periods)))
        model.add(self.frame.covered[cells.cover, flows.group[cells.sample]], self.taken, -1.0)
        self.excuse = model.columns([flows.tuning.most_penalty])  # from every cut, so that there is an answer
        program = model.program()
        self.height, self.width = program.matrix.shape
        self.relaxation = Relaxation(program, flows.clock, lasting=True)
        # Those in the program, in its order, and the solve in which each was last of use.
        self.fills: dict[Fill, float] = {}
        self.cuts: dict[Cut, float] = {}
        self.known: dict[tuple[int, int, bytes], Fill] = {}
        self.solves, self.basis = 0, Basis(np.zeros(0, bool), np.zeros(0, bool), [], [])
        covers = [
            CoverCuts(flows, p, part, cover, cell, place)
            for p, part in enumerate(parts)
            for cover, cell in zip(flows.covers, cells.of_deep, strict=True)
        ]
        gates = [
            GateCuts(flows, p, part, cover, cell)
            for p, part in enumerate(parts)
            for cover, cell in zip(flows.covers, cells.of_deep, strict=True)
        ]
        self.gates = [each for each in gates if each.runs]
        rises = [RiseCuts(flows, p, part) for p, part in enumerate(parts)]
        self.cutters: list[CoverCuts | RiseCuts] = [each for each in covers if len(each.block)]
        self.cutters += [each for each in rises if len(each.upper)]
        self._add_cuts([cut for cutter in covers for cut in cutter.standing()], np.inf)
        self._offer_along(place)

    def _offer_along(self, place: Ints) -> None:
        """Start with fills at even steps along an order of building."""
        waste, ends = self.flows.problem.demand.sum(axis=0).cumsum() / self.flows.unit, []
        for part in self.parts:
            order = np.argsort(place[part.block])
            ends.append(np.empty(len(order)))
            ends[-1][order] = part.volume[order].cumsum()
        for share in np.linspace(0, 1, self.flows.tuning.seeds):
            self.offer([end <= share * np.minimum(waste, end.max())[:, None] for end in ends])

    def learn(self, share: Floats) -> None:
        """Take up the fills of a draft, given as [period, block]."""
        self.offer([share[:, part.rows] >= 1 for part in self.parts])

    def offer(self, schedules: list[Bools]) -> None:
        """Add fills: for each part, which of [period, its blocks] are full."""
        fills = []
        for p, (part, full) in enumerate(zip(self.parts, schedules, strict=True)):
            full = np.ascontiguousarray(full)
            for t, bits in enumerate(np.packbits(full, axis=1, bitorder="little")):
                known = self.known.get((p, t, bits.tobytes()))
                fills.append(known or Fill.of(self.flows, p, part, t, full[t], bits.copy()))
        self._add_fills(fills)

    def _add_fills(self, fills: list[Fill]) -> None:
        if not (new := [fill for fill in fills if fill not in self.fills]):
            return
        flows, frame = self.flows, self.frame
        flows.spend(len(new) / self.whole.size)
        cut, column, given = weigh(list(self.cuts), new, self.parts)
        number, t = np.arange(len(new)), np.array([fill.period for fill in new])
        entries = [(self.height + cut, column, -given)]
        entries.append((self.whole[[fill.part for fill in new], t], number, np.ones(len(new))))
        by_class, by_tier = np.array([f.by_class for f in new]), np.array([f.by_tier for f in new])
        hours = np.array([fill.hours for fill in new]) * (flows.hours is not None)
        for later, sign in enumerate((1, -1)):  # what is full by a period is not tipped in the next
            tables = (
                (frame.transport.received, -by_class),
                (self.growth, by_tier),
                (frame.hours[None], hours[:, [later]]),
            )
            for rows, table in tables:
                n, row = np.nonzero(table * (t + later < flows.periods)[:, None])
                entries.append((rows[row, t[n] + later], n, sign * table[n, row]))
        row, column, values = map(np.concatenate, zip(*entries, strict=True))
        matrix = csc_array((values, (row, column)), (self.height + len(self.cuts), len(new)))
        cost = np.array([fill.cost for fill in new])
        self.relaxation.add_columns(cost, 0 * cost, np.full(len(new), np.inf), matrix)
        self.fills.update(dict.fromkeys(new, self.solves))
        self.known.update({(fill.part, fill.period, fill.bits.tobytes()): fill for fill in new})

    def _add_cuts(self, cuts: list[Cut], used: float) -> None:
        if not (new := [cut for cut in cuts if cut not in self.cuts]):
            return
        row, fill, given = weigh(new, list(self.fills), self.parts)
        entries = [(row, self.width + fill, -given)]
        for n, cut in enumerate(new):
            columns = np.append(self.taken.take(cut.takes), self.excuse)
            entries.append((np.full(len(columns), n), columns, np.where(columns == self.excuse, -1.0, 1.0)))
        row, column, values = map(np.concatenate, zip(*entries, strict=True))
        self.relaxation.add_rows(csr_array((values, (row, column)), (len(new), self.width + len(self.fills))))
        self.cuts.update(dict.fromkeys(new, used))

    def cut(self, mix: Mix, least: float) -> int:
        """Add the cuts that a mix breaks by over `least`. Returns how many."""
        if not self.cutters:
            return 0
        self.flows.spend(3.0)
        shares = self.shares(mix)
        cuts = [cut for each in self.cutters for cut in each.broken(shares[each.number], mix.taken, least)]
        for each in self.gates:
            fills = [fill for fill in mix.weights if fill.part == each.number]
            weights = np.zeros((self.flows.periods, len(fills)))
            for n, fill in enumerate(fills):
                weights[fill.period, n] = mix.weights[fill]
            full, used = landmark_states(self.parts[each.number], fills)
            cuts += each.broken(weights @ full, weights @ used, mix.taken)
        self._add_cuts(cuts, self.solves)
        return len(cuts)

    def restrict(self, windows: list[Window], idle: Bools, basis: Basis | None) -> None:
        """Use only the fills that fit these windows, and tip nothing where a [tier, period] is idle."""
        self._forget()
        if basis is not None and basis is not self.basis:
            self._add_fills(basis.fills)
            self._add_cuts(basis.cuts, self.solves)
            basic, binding = set(basis.fills), set(basis.cuts)
            self.relaxation.start_from(
                np.append(basis.columns, [fill in basic for fill in self.fills]),
                np.append(basis.rows, [cut not in binding for cut in self.cuts]),
            )
        transport, tier = self.frame.transport, self.flows.limits.tier[self.flows.sample]
        group, _, when = transport.arcs
        self.relaxation.limit_columns(transport.flow, np.where(idle[tier[group], when], 0, np.inf))
        # The least and the most that the windows allow, so that there is an answer.
        settled = [part.settled(window) for part, window in zip(self.parts, windows, strict=True)]
        self.offer([full[:, part.patch] for part, (full, _) in zip(self.parts, settled, strict=True)])
        self.offer([~empty[:, part.patch] for part, (_, empty) in zip(self.parts, settled, strict=True)])
        part, fits = np.array([fill.part for fill in self.fills]), np.zeros(len(self.fills), bool)
        for p, (first, last) in enumerate(windows):
            mine = list(compress(self.fills, part == p))
            t, period = [fill.period for fill in mine], np.arange(self.flows.periods)[:, None]
            lacks, uses = np.array([fill.lacks for fill in mine]), np.array([fill.uses for fill in mine])
            fits[part == p] = ~(packed(last <= period)[t] & lacks | packed(first > period)[t] & uses).any(
                axis=1
            )
        self.relaxation.limit_columns(self.width + np.arange(len(fits)), np.where(fits, np.inf, 0))

    def _forget(self) -> None:
        """Drop the fills and cuts that have long been of no use. A small program is a quick one."""
        tuning = self.flows.tuning
        keep = np.array(list(self.fills.values())) >= self.solves - tuning.fill_age
        self.relaxation.drop_columns(self.width + np.flatnonzero(~keep))
        self.fills = dict(compress(self.fills.items(), keep))
        self.known = {key: fill for key, fill in self.known.items() if fill in self.fills}
        keep = np.array(list(self.cuts.values())) >= self.solves - tuning.cut_age
        self.relaxation.drop_rows(self.height + np.flatnonzero(~keep))
        self.cuts = dict(compress(self.cuts.items(), keep))

    def solve(self, penalty: float) -> Mix | None:
        """The best mix, where a broken rule costs `penalty`."""
        flows, frame = self.flows, self.frame
        self.relaxation.price_columns(frame.slack.ravel(), penalty)
        if (x := self.relaxation.solve()) is None:
            return None
        (columns, rows), duals = self.relaxation.basic(), self.relaxation.duals()
        fills = list(compress(self.fills, columns[self.width :]))
        cuts = list(compress(self.cuts, ~rows[self.height :]))
        self.solves += 1
        self.basis = Basis(columns[: self.width], rows[: self.height], fills, cuts)
        self.fills.update(dict.fromkeys(fills, self.solves))
        self.cuts.update({cut: max(self.cuts[cut], self.solves) for cut in cuts})
        weights = {fill: w for fill, w in zip(self.fills, x[self.width :].tolist(), strict=True) if w > NOISE}
        fees = {
            cut: -d for cut, d in zip(self.cuts, duals[self.height :].tolist(), strict=True) if -d > NOISE
        }
        toll = np.maximum(-duals[frame.limit], 0) * np.isfinite(flows.problem.max_volume)[:, None]
        wage = np.maximum(-duals[frame.hours], 0) * (flows.hours is not None)
        prices = Prices(duals[frame.transport.demand], toll, wage, fees)
        return Mix(self.relaxation.value, x[frame.slack].sum(), weights, x[self.taken], prices, self.basis)

    def shares(self, mix: Mix) -> list[Floats]:
        """For each part, [period, its blocks]."""
        shares = [np.zeros((self.flows.periods, len(part.block))) for part in self.parts]
        for fill, weight in mix.weights.items():
            row = shares[fill.part][fill.period]
            row += weight * np.unpackbits(fill.bits, count=len(row), bitorder="little")
        return shares
