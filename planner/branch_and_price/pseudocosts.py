"""Pseudo-costs (Bénichou et al. 1971): what earlier branchings gained, against their estimates.

Reduced costs foretell badly what a branching will gain, so each estimate is scaled by this record.
"""

import numpy as np

from blockmodel.basics.arrays import Floats
from planner.branch_and_price.milestones import Component


class PseudoCosts:
    def __init__(self, components: list[Component], reliability: float) -> None:
        self.reliability = reliability  # see `Tuning`
        # For each component, sums by [period, milestone, side].
        self.estimated = [
            np.zeros((component.periods, len(component.milestones), 2)) for component in components
        ]
        self.gained = [each.copy() for each in self.estimated]

    def add(self, component: int, at: tuple[int, int, int], estimated: float, gained: float) -> None:
        self.estimated[component][at] += estimated
        self.gained[component][at] += gained

    def rates(self, gap: float) -> list[Floats]:
        """The gain for each unit of estimate: on that milestone, or else in its component and period.

        One poor branching must not condemn its neighbours, so their rate starts as if branchings worth the
        whole gap had come out as the mean does.
        """
        mean = (sum(map(np.sum, self.gained)) + gap) / (sum(map(np.sum, self.estimated)) + gap)
        rates, reliability = [], self.reliability * gap
        for estimated, gained in zip(self.estimated, self.gained, strict=True):
            near = (gained.sum(axis=1) + gap * mean) / (estimated.sum(axis=1) + gap)
            rates.append((gained + reliability * near[:, None]) / (estimated + reliability))
        return rates
