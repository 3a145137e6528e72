"""Linear programs as arrays, and their relaxations solved by HiGHS."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, vstack

from blockmodel.basics.arrays import Bools, Floats, Ints
from planner.solvers.clock import Clock, OutOfTime

TRIAL_PIVOTS = 1_200
MOST_PIVOTS = 20_000


@dataclass(frozen=True)
class Program:
    """Minimise cost·x with lower ≤ x ≤ upper and least ≤ matrix·x ≤ most."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    matrix: csr_array
    least: Floats
    most: Floats

    def reduced(self) -> tuple["Program", Ints]:
        """Without fixed columns and rows that cannot bind; also which columns are left."""
        free = np.flatnonzero(self.upper > self.lower)
        fixed = self.matrix @ np.where(self.upper > self.lower, 0, self.lower)
        matrix, lower, upper = self.matrix[:, free], self.lower[free], self.upper[free]
        plus, minus, top = matrix.maximum(0), matrix.minimum(0), np.minimum(upper, 1e30)
        least, most = self.least - fixed, self.most - fixed
        binds = (plus @ lower + minus @ top < least - 1e-12) | (plus @ top + minus @ lower > most + 1e-12)
        rows = np.flatnonzero(binds & (np.diff(matrix.indptr) > 0))
        return Program(
            self.cost[free], lower, upper, self.integer[free], matrix[rows], least[rows], most[rows]
        ), free

    def obeyed_by(self, x: Floats, tolerance: float = 1e-5) -> bool:
        rows = self.matrix @ x
        worst = (self.lower - x, x - self.upper, self.least - rows, rows - self.most)
        whole = np.abs(x - x.round())[self.integer]
        return all(bool((excess <= tolerance).all()) for excess in (*worst, whole))


class Builder:
    """Collects columns and rows a block at a time. Each call returns their numbers, in the shape given."""

    def __init__(self, base: Program | None = None) -> None:
        self._base = base
        self._columns: list[tuple[Any, ...]] = []
        self._rows: list[tuple[Any, ...]] = [(np.zeros(0), np.zeros(0))]
        self._terms: list[tuple[Any, ...]] = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
        self._width = self._height = 0
        if base is not None:
            self._columns.append((base.cost, base.lower, base.upper, base.integer))
            self._width = len(base.cost)

    def columns(self, cost: ArrayLike, upper: ArrayLike = np.inf, integer: bool = False) -> Ints:
        cost, upper = np.broadcast_arrays(np.asarray(cost, float), np.asarray(upper, float))
        self._columns.append((cost.ravel(), np.zeros(cost.size), upper.ravel(), np.full(cost.size, integer)))
        self._width += cost.size
        return np.arange(self._width - cost.size, self._width).reshape(cost.shape)

    def rows(self, least: ArrayLike = -np.inf, most: ArrayLike = np.inf) -> Ints:
        least, most = np.broadcast_arrays(np.asarray(least, float), np.asarray(most, float))
        self._rows.append((least.ravel(), most.ravel()))
        self._height += least.size
        return np.arange(self._height - least.size, self._height).reshape(least.shape)

    def add(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        self._terms.append(tuple(a.ravel() for a in np.broadcast_arrays(rows, columns, values)))

    def no_more_than(self, small: Ints, large: Ints) -> Ints:
        rows = self.rows(most=np.zeros(small.shape))
        self.add(rows, small)
        self.add(rows, large, -1.0)
        return rows

    def gates(self, small: Ints, large: Ints) -> None:
        """Each `small` column may leave 0 only when its `large` column is 1: one 0-1 variable for each."""
        needed, which = np.unique(large, return_inverse=True)
        full = self.columns(np.zeros(len(needed)), 1, integer=True)
        self.no_more_than(small, full[which])
        self.no_more_than(full, needed)

    def program(self) -> Program:
        cost, lower, upper, integer = (np.concatenate(part) for part in zip(*self._columns, strict=True))
        least, most = (np.concatenate(part) for part in zip(*self._rows, strict=True))
        rows, columns, values = (np.concatenate(part) for part in zip(*self._terms, strict=True))
        matrix = csr_array((values, (rows, columns)), (self._height, self._width))
        matrix.eliminate_zeros()
        program = Program(cost, lower, upper, integer, matrix, least, most)
        if (base := self._base) is None:
            return program
        wide = csr_array(
            (base.matrix.data, base.matrix.indices, base.matrix.indptr), (len(base.least), self._width)
        )
        least, most = np.append(base.least, least), np.append(base.most, most)
        return replace(program, matrix=vstack([wide, matrix], format="csr"), least=least, most=most)


class Relaxation:
    """A program without its integer marks. Solving again with other bounds starts from the last answer."""

    def __init__(self, program: Program, clock: Clock | None = None) -> None:
        import highspy

        self._status, self._clock = highspy.HighsModelStatus, clock or Clock()
        self._highs = highspy.Highs()
        for option, value in (("output_flag", False), ("primal_feasibility_tolerance", 1e-9)):
            self._highs.setOptionValue(option, value)
        lp, matrix = highspy.HighsLp(), program.matrix
        lp.num_row_, lp.num_col_ = matrix.shape
        lp.col_cost_, lp.col_lower_, lp.col_upper_ = program.cost, program.lower, program.upper
        lp.row_lower_, lp.row_upper_ = program.least, program.most
        lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = (
            matrix.indptr,
            matrix.indices,
            matrix.data,
        )
        self._highs.passModel(lp)

    def solve(
        self,
        lower: Floats | None = None,
        upper: Floats | None = None,
        trial: bool = False,
    ) -> Floats | None:
        """The best columns, or None if there are none. A `trial` gives up if they lie far from the last."""
        highs = self._highs
        every = np.arange(highs.getNumCol(), dtype=np.int32)
        if lower is not None and upper is not None:
            highs.changeColsBounds(len(every), every, lower, upper)
        basis = highs.getBasis()
        if not self._run("simplex", TRIAL_PIVOTS if trial else MOST_PIVOTS):
            if trial:
                highs.setBasis(basis)
                return None
            highs.clearSolver()  # a warm start can lose its way where a cold one does not
            if not self._run("ipm", MOST_PIVOTS):
                return None
        return np.array(highs.getSolution().col_value)

    def duals(self) -> Floats:
        """What raising each row's limits by one would add to the last answer's cost."""
        return np.array(self._highs.getSolution().row_dual)

    def _run(self, solver: str, pivots: int) -> bool:
        self._clock.check()
        self._highs.setOptionValue("solver", solver)
        self._highs.setOptionValue("simplex_iteration_limit", pivots)
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + max(self._clock.left, 1e-3))
        self._highs.run()
        if self._highs.getModelStatus() == self._status.kTimeLimit:
            raise OutOfTime
        return bool(self._highs.getModelStatus() == self._status.kOptimal)
