"""A dump's rules loosened to whole strips, which gives a true bound from a far smaller graph.

The blocks of a strip that rest on the same strip below form a group. An open group yields all that its
blocks can gain; a full strip also pays all that they lose. Access within a strip, and support by a
part-filled strip, are not asked for. Not for `advance = "free"`, which has no strip order.
"""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from blockmodel.basics.arrays import Floats, sum_by
from planner.bounds.across_periods import Premise
from planner.rules.precedence import Graph, Precedence
from planner.rules.problem import Problem
from planner.solvers.clock import Clock
from planner.solvers.closure import best_gain


class StripGraph:
    def __init__(self, problem: Problem, rules: Precedence, dump: int) -> None:
        blocks, rows = problem.blocks, problem.blocks.dumps[dump].rows
        self.first, self.last = int(rules.node[rows.start]), int(rules.node[rows.stop - 1]) + 1
        nodes = np.arange(self.first, self.last + 1)
        graph, block = rules.graph.among(nodes), np.maximum.accumulate(rules.block)[nodes]
        strip, lift = blocks.strip_number[block] - blocks.strip_number[rows.start], blocks.lift[block]
        is_block = rules.block[nodes] >= 0
        # The last strip of another lift that must be full; a block needs the strip before its own.
        implied = np.where(is_block, np.where(blocks.strip[block] > 0, strip - 1, -1), strip)
        tails = graph.tails()
        across = lift[tails] != lift[graph.needs]
        below = np.full(len(nodes), -1)
        np.maximum.at(below, tails[across], implied[graph.needs[across]])
        count = int(strip[-1]) + 1
        _, sample, self.of = np.unique(
            strip * (count + 2) + np.where(is_block, below + 1, count + 1),
            return_index=True,
            return_inverse=True,
        )
        strip_node, groups = self.of[~is_block], np.flatnonzero(is_block[sample])
        self.strip_of = strip_node[strip]
        self.group, self.strip = self.of[is_block], self.strip_of[is_block]
        tail, head = [self.strip_of[sample[groups]]], [groups]
        for needed in (implied[sample[groups]], below[sample[groups]]):
            tail.append(groups[needed >= 0])
            head.append(strip_node[needed[needed >= 0]])
        pairs = np.concatenate(tail), np.concatenate(head)
        arcs = csr_array((np.ones(len(pairs[0])), pairs), (len(sample),) * 2)
        self.graph = Graph(arcs.indptr.astype(np.int32), arcs.indices.astype(np.int32))

    def best_gain(self, gain: Floats, premises: Sequence[Premise], clock: Clock) -> float:
        """No less than the most that a plan can collect of gain[period, block]."""
        size = len(self.graph)
        weight = np.array(
            [sum_by(self.group, g.clip(0), size) + sum_by(self.strip, g.clip(max=0), size) for g in gain]
        )
        forced = np.zeros(weight.shape, np.int8)
        for node, period, full in premises:
            if self.first <= node <= self.last:
                forced[period, (self.of if full else self.strip_of)[node - self.first]] = 1 if full else -1
        return best_gain(self.graph, weight, forced, clock)
