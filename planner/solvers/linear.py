"""Linear programs as arrays, and their relaxations solved by HiGHS."""

from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array, csr_array

from blockmodel.basics.arrays import Bools, Floats, Ints
from planner.solvers.clock import Clock, OutOfTime

OPTIONS = {
    "output_flag": False,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-8,
}
# For a program that is changed a little and solved again, hundreds of times. It is well scaled as it is, and
# any perturbation takes hundreds of pivots to undo. Nothing that must be exact comes from its answers.
LASTING = {
    "simplex_scale_strategy": 0,
    "primal_simplex_bound_perturbation_multiplier": 0.0,
    "dual_simplex_cost_perturbation_multiplier": 0.0,
    "simplex_strategy": 0,  # primal after new columns, dual after new rows or limits
    "primal_feasibility_tolerance": 1e-7,
    "dual_feasibility_tolerance": 1e-6,
}
MOST_PIVOTS = 50_000  # a simplex run that takes more is going round in circles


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

    def __init__(self) -> None:
        self._columns: list[tuple[Any, ...]] = []
        self._rows: list[tuple[Any, ...]] = [(np.zeros(0), np.zeros(0))]
        self._terms: list[tuple[Any, ...]] = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
        self._width = self._height = 0

    def columns(
        self, cost: ArrayLike, upper: ArrayLike = np.inf, integer: bool = False, lower: ArrayLike = 0.0
    ) -> Ints:
        cost, lower, upper = np.broadcast_arrays(*(np.asarray(a, float) for a in (cost, lower, upper)))
        self._columns.append((cost.ravel(), lower.ravel(), upper.ravel(), np.full(cost.size, integer)))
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

    def program(self) -> Program:
        cost, lower, upper, integer = (np.concatenate(part) for part in zip(*self._columns, strict=True))
        least, most = (np.concatenate(part) for part in zip(*self._rows, strict=True))
        rows, columns, values = (np.concatenate(part) for part in zip(*self._terms, strict=True))
        matrix = csr_array((values, (rows, columns)), (self._height, self._width))
        matrix.eliminate_zeros()
        return Program(cost, lower, upper, integer, matrix, least, most)


def second_core() -> Executor:
    """A thread that may solve programs. HiGHS gets no helper threads in it: on Windows, a thread that has
    some can hang as it ends."""

    def claim() -> None:
        import highspy

        highs: Any = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        highs.addVar(0, 1)
        highs.run()  # a thread's first run fixes the number

    return ThreadPoolExecutor(1, initializer=claim)


class Relaxation:
    """A program without its integer marks. After a change, solving again starts from the last answer."""

    def __init__(self, program: Program, clock: Clock | None = None, lasting: bool = False) -> None:
        import highspy

        self._status, self._clock = highspy.HighsModelStatus, clock or Clock()
        self._highs: Any = highspy.Highs()  # its stubs lack some methods
        for option, value in (OPTIONS | LASTING if lasting else OPTIONS).items():
            self._highs.setOptionValue(option, value)
        none = np.zeros(len(program.least), np.int32)
        self._highs.addRows(len(none), program.least, program.most, 0, none, none[:0], np.zeros(0))
        self.add_columns(program.cost, program.lower, program.upper, program.matrix.tocsc())

    def add_columns(self, cost: Floats, lower: Floats, upper: Floats, matrix: csc_array) -> None:
        start, index = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        self._highs.addCols(len(cost), cost, lower, upper, matrix.nnz, start, index, matrix.data)

    def drop_columns(self, columns: Ints) -> None:
        self._highs.deleteCols(len(columns), columns.astype(np.int32))

    def add_rows(self, matrix: csr_array) -> None:
        """Each is at most 0."""
        start, index = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        most = np.zeros(len(start))
        self._highs.addRows(len(start), most - np.inf, most, matrix.nnz, start, index, matrix.data)

    def drop_rows(self, rows: Ints) -> None:
        self._highs.deleteRows(len(rows), rows.astype(np.int32))

    def price_columns(self, columns: Ints, cost: float) -> None:
        self._highs.changeColsCost(len(columns), columns.astype(np.int32), np.full(len(columns), cost))

    def basic(self) -> tuple[Bools, Bools]:
        """By column and by row, in the last answer."""
        columns, rows = np.zeros(self._highs.getNumCol(), bool), np.zeros(self._highs.getNumRow(), bool)
        number = np.asarray(self._highs.getBasicVariables()[1])
        columns[number[number >= 0]] = rows[-1 - number[number < 0]] = True
        return columns, rows

    def start_from(self, columns: Bools, rows: Bools) -> None:
        """Take these as basic."""
        import highspy

        basis, status = highspy.HighsBasis(), highspy.HighsBasisStatus
        kinds = np.array([status.kNonbasic, status.kBasic], object)
        basis.col_status, basis.row_status = (kinds[a.astype(int)].tolist() for a in (columns, rows))
        basis.alien = False
        self._highs.setBasis(basis)

    def limit_columns(self, columns: Ints, upper: Floats, lower: Floats | None = None) -> None:
        lower = np.zeros(len(columns)) if lower is None else lower
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def solve(self) -> Floats | None:
        """The best columns, or None if there are none."""
        if not self._run("simplex"):
            self._highs.clearSolver()  # a warm start can lose its way where a cold one does not
            if not self._run("ipm"):
                return None
        return np.array(self._highs.getSolution().col_value)

    @property
    def value(self) -> float:
        return float(self._highs.getObjectiveValue())

    def duals(self) -> Floats:
        """What raising each row's limits by one would add to the last answer's cost."""
        return np.array(self._highs.getSolution().row_dual)

    def _run(self, solver: str) -> bool:
        self._clock.check()
        self._highs.setOptionValue("solver", solver)
        self._highs.setOptionValue("simplex_iteration_limit", MOST_PIVOTS)
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + max(self._clock.left, 1e-3))
        self._highs.run()
        pivots, entries = max(self._highs.getInfo().simplex_iteration_count, 0), self._highs.getNumNz()
        each = 13e-10 * entries + 6e-8 * self._highs.getNumRow()  # fitted to timings
        self._clock.work += 7e-4 + 13e-8 * entries + each * pivots
        if self._highs.getModelStatus() == self._status.kTimeLimit:
            raise OutOfTime
        return bool(self._highs.getModelStatus() == self._status.kOptimal)
