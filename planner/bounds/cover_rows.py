"""The rule of cover as linear rows, which every plan keeps.

Deep blocks of one class, lane and band of haul form a cell. Each row says that the reactive waste taken
by some cells is no more than a sum over blocks that are full: takes · taken[cell, period] ≤ Σ gives[t] ·
full[t, block]. `mixing` keeps the rows, and `lagrangian` pays for them at its prices.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from blockmodel.basics.arrays import Ints
from planner.bounds.landmarks import Part
from planner.filling.cover import Cover
from planner.filling.sharing import haul_classes, streams_differ
from planner.relaxed.flows import Flows
from planner.rules.problem import Index
from planner.solvers.linear import Builder


class CoverRows:
    def __init__(self, flows: Flows, parts: list[Part], cover: Cover, place: Ints) -> None:
        self.flows, self.cover, deep = flows, cover, cover.deep
        banded = streams_differ(flows.problem)  # then the classes are bands already
        band = haul_classes(flows.problem, deep, 1 if banded else flows.tuning.cover_bands)
        label = (band * len(flows.sample) + flows.group[deep]) * len(flows.lane_dump) + flows.lane[deep]
        _, sample, self.cell = np.unique(label, return_index=True, return_inverse=True)
        self.sample = deep[sample]  # a block of each cell
        self.waste = flows.problem.demand[cover.streams].sum(axis=0) / flows.unit
        # A block is taken to wait for one block of its cover: the last in the order of building.
        self.cap = cover.caps[np.arange(len(deep)), place[cover.caps].argmax(axis=1)]
        model = self._model = Builder()
        self._taken = model.columns(np.zeros((len(sample), flows.periods)))
        self._gives: list[list[tuple[Ints, ...]]] = [[] for _ in range(flows.periods)]
        self._capped_in_time()
        for part in parts:
            self._gates(part)
        self.takes = model.program().matrix
        shape = self.takes.shape[0], len(flows.volume)
        self.gives = [csr_array(shape) for _ in range(flows.periods)]
        for t, terms in enumerate(self._gives):
            if terms:
                rows, blocks, values = map(np.concatenate, zip(*terms, strict=True))
                self.gives[t] = csr_array((values, (rows, blocks)), shape)

    def _give(self, t: Index, rows: ArrayLike, blocks: ArrayLike, values: ArrayLike) -> None:
        self._gives[t].append(tuple(a.ravel() for a in np.broadcast_arrays(rows, blocks, values)))

    def _capped_in_time(self) -> None:
        """What a cell has taken by a period is no more than its blocks that are capped when that is due."""
        for t in np.flatnonzero(self.waste):
            rows = self._model.rows(most=np.zeros(len(self.sample)))
            self._model.add(rows[:, None], self._taken[:, : t + 1])
            self._give(self.cover.due[t], rows[self.cell], self.cap, self.flows.volume[self.cover.deep])

    def _gates(self, part: Part) -> None:
        """A mix could cover all of a period's waste with a small share of one quick schedule. But lanes can
        take any only between two gates, and then no more than all: the share must be as large as the load."""
        flows, mine = self.flows, np.isin(self.cover.deep, part.block)
        lane, cell_lane = flows.lane[self.cover.deep[mine]], flows.lane[self.sample]
        deep, cap = (part.patch[np.searchsorted(part.block, a[mine])] for a in (self.cover.deep, self.cap))
        marks = np.flatnonzero(part.is_block[part.marks])
        block = flows.rules.block[part.nodes[part.marks]]
        lanes = np.unique(lane).tolist()
        for low, high in sorted({pair for n in lanes for pair in ((n, n), (n, lanes[-1]), (lanes[0], n))}):
            within = (lane >= low) & (lane <= high)
            opening = marks[part.after[np.unique(cap[within])][:, marks].all(axis=0)]  # every cap needs these
            if not len(opening):
                continue
            closing = part.before[np.unique(deep[within])].all(axis=0) & part.implies[opening[-1]]
            closing = marks[closing[marks] & (flows.lane[block[marks]] > high)]  # these need all of the lanes
            for t in np.flatnonzero(self.waste):
                row = self._model.rows(most=0.0)
                self._model.add(row, self._taken[np.isin(cell_lane, lane[within]), t])
                self._give(self.cover.due[t], row, block[opening[-1]], self.waste[t])
                if t and len(closing):
                    self._give(t - 1, row, block[closing[0]], -self.waste[t])
