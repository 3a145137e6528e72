"""The restricted master problem of a Dantzig-Wolfe decomposition (Dantzig and Wolfe 1960).

For each component and period it takes a convex combination of the known columns, so as to place the waste at
least cost. Its duals go to `pricing`, which answers with a bound and columns of negative reduced cost.
"""

from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array

from blockmodel.basics.arrays import Bools, Floats, Ints
from planner.branch_and_price.columns import Column, cut_coefficients, milestone_states
from planner.branch_and_price.cuts import CoverCuts, CoverGroups, Cut, RiseCuts
from planner.branch_and_price.milestones import Component, TimeWindows, packed
from planner.branch_and_price.pricing import Duals
from planner.branch_and_price.variable_bounds import VariableBoundCuts
from planner.relaxation.scaled import ScaledProblem
from planner.solvers.linear import Relaxation

NOISE = 1e-9  # in the solver's weights and duals


class Basis(NamedTuple):
    """Where the simplex method ended: a warm start for a node's children."""

    fixed: Bools  # basic, of the variables that never change
    rows: Bools
    columns: list[Column]  # basic
    cuts: list[Cut]  # binding


class MasterSolution(NamedTuple):
    cost: float  # no bound, as better columns may be unknown
    violation: float  # that it pays a penalty for
    weights: dict[Column, float]
    taken: Floats  # [cover group, period]: reactive waste
    duals: Duals
    basis: Basis


class Master:
    def __init__(self, scaled: ScaledProblem, components: list[Component], position: Ints) -> None:
        self.scaled, self.components, self.base = scaled, components, scaled.base_program(pooled=True)
        builder, periods, groups = self.base.transport.builder, scaled.periods, CoverGroups(scaled)
        self.convexity = builder.rows(1, np.ones((len(components), periods)))
        self.growth = builder.rows(least=np.zeros((len(scaled.limits.tier_dump), periods)))  # no tier shrinks
        self.cover_groups, self.taken = groups, builder.columns(np.zeros((len(groups.cover), periods)))
        builder.add(self.base.covered[groups.cover, scaled.group[groups.sample]], self.taken, -1.0)
        self.artificial = builder.columns([scaled.tuning.max_penalty])  # relaxes every cut
        program = builder.program()
        self.height, self.width = program.matrix.shape
        self.relaxation = Relaxation(program, scaled.clock, lasting=True)
        # Those in the program, in its order, and the solve in which each was last of use.
        self.columns: dict[Column, float] = {}
        self.cuts: dict[Cut, float] = {}
        self.known: dict[tuple[int, int, bytes], Column] = {}
        self.solves, self.basis = 0, Basis(np.zeros(0, bool), np.zeros(0, bool), [], [])
        pairs = [
            (scaled, p, component, cover, group)
            for p, component in enumerate(components)
            for cover, group in zip(scaled.covers, groups.of_deep, strict=True)
        ]
        covers = [CoverCuts(*pair, position) for pair in pairs]
        variable_bounds = [VariableBoundCuts(*pair) for pair in pairs]
        self.variable_bounds = [each for each in variable_bounds if each.runs]
        rises = [RiseCuts(scaled, p, component) for p, component in enumerate(components)]
        self.separators: list[CoverCuts | RiseCuts] = [each for each in covers if len(each.block)]
        self.separators += [each for each in rises if len(each.upper)]
        self._add_cuts([cut for separator in covers for cut in separator.initial()], np.inf)
        self._add_initial_columns(position)

    def _add_initial_columns(self, position: Ints) -> None:
        """Start with columns at even steps along an order of building."""
        waste, ends = self.scaled.problem.demand.sum(axis=0).cumsum() / self.scaled.unit, []
        for component in self.components:
            order = np.argsort(position[component.block])
            ends.append(np.empty(len(order)))
            ends[-1][order] = component.volume[order].cumsum()
        for share in np.linspace(0, 1, self.scaled.tuning.initial_columns):
            self.add_schedules([end <= share * np.minimum(waste, end.max())[:, None] for end in ends])

    def add_plan(self, share: Floats) -> None:
        """Take up the columns of a candidate, given as [period, block]."""
        self.add_schedules([share[:, component.rows] >= 1 for component in self.components])

    def add_schedules(self, schedules: list[Bools]) -> None:
        """Add columns: for each component, which of [period, its blocks] are full."""
        columns = []
        for p, (component, full) in enumerate(zip(self.components, schedules, strict=True)):
            full = np.ascontiguousarray(full)
            for t, bits in enumerate(np.packbits(full, axis=1, bitorder="little")):
                known = self.known.get((p, t, bits.tobytes()))
                columns.append(known or Column.of(self.scaled, p, component, t, full[t], bits.copy()))
        self._add_columns(columns)

    def _add_columns(self, columns: list[Column]) -> None:
        if not (new := [column for column in columns if column not in self.columns]):
            return
        scaled, base = self.scaled, self.base
        scaled.spend(len(new) / self.convexity.size)
        cut, index, given = cut_coefficients(list(self.cuts), new, self.components)
        number, t = np.arange(len(new)), np.array([column.period for column in new])
        entries = [(self.height + cut, index, -given)]
        entries.append((self.convexity[[column.component for column in new], t], number, np.ones(len(new))))
        by_group, by_tier = np.array([f.by_group for f in new]), np.array([f.by_tier for f in new])
        hours = np.array([column.hours for column in new]) * (scaled.hours is not None)
        for later, sign in enumerate((1, -1)):  # what is full by a period is not tipped in the next
            tables = (
                (base.transport.received, -by_group),
                (self.growth, by_tier),
                (base.hours[None], hours[:, [later]]),
            )
            for rows, table in tables:
                n, row = np.nonzero(table * (t + later < scaled.periods)[:, None])
                entries.append((rows[row, t[n] + later], n, sign * table[n, row]))
        row, index, values = map(np.concatenate, zip(*entries, strict=True))
        matrix = csc_array((values, (row, index)), (self.height + len(self.cuts), len(new)))
        cost = np.array([column.cost for column in new])
        self.relaxation.add_columns(cost, 0 * cost, np.full(len(new), np.inf), matrix)
        self.columns.update(dict.fromkeys(new, self.solves))
        self.known.update(
            {(column.component, column.period, column.bits.tobytes()): column for column in new}
        )

    def _add_cuts(self, cuts: list[Cut], used: float) -> None:
        if not (new := [cut for cut in cuts if cut not in self.cuts]):
            return
        row, column, given = cut_coefficients(new, list(self.columns), self.components)
        entries = [(row, self.width + column, -given)]
        for n, cut in enumerate(new):
            indices = np.append(self.taken.take(cut.takes), self.artificial)
            entries.append(
                (np.full(len(indices), n), indices, np.where(indices == self.artificial, -1.0, 1.0))
            )
        row, index, values = map(np.concatenate, zip(*entries, strict=True))
        self.relaxation.add_rows(
            csr_array((values, (row, index)), (len(new), self.width + len(self.columns)))
        )
        self.cuts.update(dict.fromkeys(new, used))

    def separate(self, solution: MasterSolution, least: float) -> int:
        """Add the cuts that a master solution breaks by over `least`. Returns how many."""
        if not self.separators:
            return 0
        self.scaled.spend(passes=3)
        shares = self.shares(solution)
        cuts = [
            cut for each in self.separators for cut in each.broken(shares[each.number], solution.taken, least)
        ]
        for each in self.variable_bounds:
            columns = [column for column in solution.weights if column.component == each.number]
            weights = np.zeros((self.scaled.periods, len(columns)))
            for n, column in enumerate(columns):
                weights[column.period, n] = solution.weights[column]
            full, used = milestone_states(self.components[each.number], columns)
            cuts += each.broken(weights @ full, weights @ used, solution.taken)
        self._add_cuts(cuts, self.solves)
        return len(cuts)

    def restrict(self, windows: list[TimeWindows], idle: Bools, basis: Basis | None) -> None:
        """Use only the columns that fit these windows, and tip nothing where a [tier, period] is idle."""
        self._drop_aged()
        if basis is not None and basis is not self.basis:
            self._add_columns(basis.columns)
            self._add_cuts(basis.cuts, self.solves)
            basic, binding = set(basis.columns), set(basis.cuts)
            self.relaxation.start_from(
                np.append(basis.fixed, [column in basic for column in self.columns]),
                np.append(basis.rows, [cut not in binding for cut in self.cuts]),
            )
        transport, tier = self.base.transport, self.scaled.limits.tier[self.scaled.sample]
        group, _, when = transport.arcs
        self.relaxation.limit_columns(transport.flow, np.where(idle[tier[group], when], 0, np.inf))
        least, most = [], []  # that the windows allow, so that the program is feasible
        for component, window in zip(self.components, windows, strict=True):
            full, empty = component.settled(window)
            least.append(full[:, component.aggregate])
            most.append(~empty[:, component.aggregate])
        self.add_schedules(least)
        self.add_schedules(most)
        owner, fits = np.array([each.component for each in self.columns]), np.zeros(len(self.columns), bool)
        for p, (first, last) in enumerate(windows):
            mine = list(compress(self.columns, owner == p))
            t, period = [each.period for each in mine], np.arange(self.scaled.periods)[:, None]
            late = packed(last <= period)[t] & np.array([each.lacks for each in mine])
            early = packed(first > period)[t] & np.array([each.uses for each in mine])
            fits[owner == p] = ~(late | early).any(axis=1)
        self.relaxation.limit_columns(self.width + np.arange(len(fits)), np.where(fits, np.inf, 0))

    def _drop_aged(self) -> None:
        """Drop the columns and cuts that have long been of no use. A small program is a quick one."""
        tuning = self.scaled.tuning
        keep = np.array(list(self.columns.values())) >= self.solves - tuning.column_age
        self.relaxation.drop_columns(self.width + np.flatnonzero(~keep))
        self.columns = dict(compress(self.columns.items(), keep))
        self.known = {key: column for key, column in self.known.items() if column in self.columns}
        keep = np.array(list(self.cuts.values())) >= self.solves - tuning.cut_age
        self.relaxation.drop_rows(self.height + np.flatnonzero(~keep))
        self.cuts = dict(compress(self.cuts.items(), keep))

    def solve(self, penalty: float) -> MasterSolution | None:
        """A broken rule costs `penalty` for each unit."""
        scaled, base = self.scaled, self.base
        self.relaxation.price_columns(base.slack.ravel(), penalty)
        if (x := self.relaxation.solve()) is None:
            return None
        (indices, rows), row_duals = self.relaxation.basic(), self.relaxation.duals()
        columns = list(compress(self.columns, indices[self.width :]))
        cuts = list(compress(self.cuts, ~rows[self.height :]))
        self.solves += 1
        self.basis = Basis(indices[: self.width], rows[: self.height], columns, cuts)
        self.columns.update(dict.fromkeys(columns, self.solves))
        self.cuts.update({cut: max(self.cuts[cut], self.solves) for cut in cuts})
        weights = {
            column: w for column, w in zip(self.columns, x[self.width :].tolist(), strict=True) if w > NOISE
        }
        by_cut = {
            cut: -d for cut, d in zip(self.cuts, row_duals[self.height :].tolist(), strict=True) if -d > NOISE
        }
        volume = np.maximum(-row_duals[base.limit], 0) * np.isfinite(scaled.problem.max_volume)[:, None]
        hours_dual = np.maximum(-row_duals[base.hours], 0) * (scaled.hours is not None)
        duals = Duals(row_duals[base.transport.demand], volume, hours_dual, by_cut)
        return MasterSolution(
            self.relaxation.value, x[base.slack].sum(), weights, x[self.taken], duals, self.basis
        )

    def shares(self, solution: MasterSolution) -> list[Floats]:
        """For each component, [period, its blocks]."""
        shares = [np.zeros((self.scaled.periods, len(component.block))) for component in self.components]
        for column, weight in solution.weights.items():
            row = shares[column.component][column.period]
            row += weight * np.unpackbits(column.bits, count=len(row), bitorder="little")
        return shares
