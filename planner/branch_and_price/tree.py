"""Branch and price: a best-first search tree, with column generation at each node.

The master problem may fill a little of every lift at once, which no truck can do. So branch on a milestone
that it leaves part-filled: either that is full by some period, or nothing that needs it is started by then.
"""

from dataclasses import dataclass

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from planner.branch_and_price.branching import NEARLY, Brancher, Branching, Decisions
from planner.branch_and_price.master import Basis, Master, MasterSolution
from planner.branch_and_price.milestones import find_components, propagated
from planner.branch_and_price.pricing import Pricing
from planner.relaxation.scaled import ScaledProblem

PENALTY_GROWTH = 10
STALLED = 1e-9  # a change in the master's cost that is only rounding


@dataclass(eq=False)
class Node:
    decisions: Decisions
    bound: float
    penalty: float  # that its master solution pays for breaking a rule
    cost: float = 0.0  # of its master solution, or at first of its parent's
    basis: Basis | None = None
    integral: bool = False  # there is nothing to branch on, so columns are to be generated to the end
    final: bool = False  # and that has been done
    branchings: list[Branching] | None = None  # to choose from; None until it is solved
    # Until it is first solved: the branching that made it, which side it is, and its parent's gap.
    origin: tuple[Branching, int, float] | None = None


class Tree:
    """Every plan is in one of the `leaves`. Bounds are in the units of `ScaledProblem`."""

    def __init__(self, scaled: ScaledProblem, position: Ints, bound: float) -> None:
        self.scaled, self.components = scaled, find_components(scaled)
        self.master = Master(scaled, self.components, position)
        self.brancher = Brancher(scaled, self.components)
        self.pricing = Pricing(scaled, self.components, self.master.cover_groups)
        windows = propagated(scaled, self.components, [each.anything() for each in self.components])
        tiers = np.zeros((len(scaled.limits.tier_dump), scaled.periods), np.int8)
        self.leaves = (
            [] if windows is None else [Node(Decisions(windows, tiers), bound, scaled.tuning.penalty)]
        )
        # Starts for a plan, as share[period, block].
        self._least_fractional: Floats | None = None
        self._fraction = np.inf  # its volume in part-filled blocks
        self._integral: list[Floats] = []

    def take_solutions(self) -> tuple[Floats | None, list[Floats]]:
        """Since the last call: the least fractional master solution, and the integral ones."""
        integral, self._integral, self._fraction = self._integral, [], np.inf
        return self._least_fractional, integral

    @property
    def bound(self) -> float:
        return min((node.bound for node in self.leaves), default=np.inf)

    def best_leaf(self, cutoff: float) -> Node | None:
        """Of the nodes that are worth more work, the latest with the lowest bound."""
        unproven = [node for node in reversed(self.leaves) if node.bound < cutoff and not node.final]
        return min(unproven, key=lambda node: node.bound, default=None)

    def work_on(self, node: Node, cutoff: float) -> None:
        """Solve a node; or, if that has been done, put its children in its place."""
        if node.branchings is None:
            before = node.cost
            self._solve(node, cutoff)
            if node.origin is not None:
                (branching, side, gap), node.origin = node.origin, None
                self.brancher.learn(branching, side, min(max(node.cost - before, 0.0), gap))
            return
        gap = self._gap(node, cutoff)
        branching = node.branchings[int(self.brancher.expected_scores(node.branchings, gap).argmax())]
        children = [
            Node(child, node.bound, node.penalty, node.cost, node.basis, origin=(branching, side, gap))
            for side, child in self.brancher.children(node.decisions, branching).items()
        ]
        self.leaves = [*(other for other in self.leaves if other is not node), *children]

    def _gap(self, node: Node, cutoff: float) -> float:
        return max(min(cutoff - node.bound, self.scaled.tuning.max_gap * node.bound), STALLED)

    def _solve(self, node: Node, cutoff: float) -> None:
        """Bound a node, and find its branchings unless the bound reaches `cutoff`."""
        scaled = self.scaled
        solution, gains = self._generate_columns(node, cutoff)
        if solution is None or node.bound >= cutoff:
            node.final = solution is None
            return
        scaled.spend(passes=6)
        shares, share = self.master.shares(solution), np.empty((scaled.periods, len(scaled.volume)))
        for component, each in zip(self.components, shares, strict=True):
            share[:, component.rows] = each
        if (fraction := float(np.minimum(share, 1 - share).sum(axis=0) @ scaled.volume)) < self._fraction:
            self._least_fractional, self._fraction = share, fraction
        node.branchings = (
            self.brancher.branchings(node.decisions, shares, gains, self._gap(node, cutoff)) or None
        )
        if node.branchings is None:
            node.integral, node.final = True, node.integral
            self._integral.append(share)

    def _generate_columns(self, node: Node, cutoff: float) -> tuple[MasterSolution | None, list[Floats]]:
        """Solve the master, price and separate cuts in turn. Also returns the gains at the best duals."""
        scaled, master, tuning = self.scaled, self.master, self.scaled.tuning
        windows, idle = node.decisions.windows, node.decisions.tiers < 0
        master.restrict(windows, idle, node.basis)
        gains: list[Floats] = []
        best, solution = -np.inf, master.solve(node.penalty)
        for _ in range(tuning.pricing_rounds * (tuning.integral_rounds if node.integral else 1)):
            if solution is None:
                break
            priced = self.pricing.solve(solution.duals, windows, idle)
            if priced.bound > best:
                best, gains = priced.bound, priced.gains
                node.bound = max(node.bound, best)
            if node.bound >= cutoff:
                break
            near = tuning.tailing_off * (min(cutoff, solution.cost * (1 + tuning.max_gap)) - node.bound)
            # No dual exceeds the penalty. One that is high from the start makes them swing.
            stricter = (
                solution.violation > NEARLY
                and solution.cost - node.bound < near
                and node.penalty < tuning.max_penalty
            )
            node.penalty *= PENALTY_GROWTH if stricter else 1
            least = np.clip(tuning.cut_by_gap * (cutoff - node.bound) / scaled.periods, *tuning.min_violation)
            cuts = master.separate(solution, NEARLY if node.integral else float(least))
            master.add_schedules(priced.schedules)
            before, solution = solution.cost, master.solve(node.penalty)
            if solution is None or (max(solution.cost, before) - node.bound < near and not node.integral):
                break
            if not cuts and abs(solution.cost - before) < STALLED:
                break
        if solution is not None:
            node.cost, node.basis = solution.cost, solution.basis
        return solution, gains
