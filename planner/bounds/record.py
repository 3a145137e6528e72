"""How earlier splits came out, against what was guessed (the pseudo-costs of Bénichou et al. 1971).

Prices foretell badly what a split will prove, so each guess is scaled by this record.
"""

import numpy as np

from blockmodel.basics.arrays import Floats
from planner.bounds.landmarks import Part


class Record:
    def __init__(self, parts: list[Part], doubt: float) -> None:
        self.doubt = doubt  # see `Tuning`
        # For each part, sums by [period, landmark, side].
        self.guessed = [np.zeros((part.periods, len(part.marks), 2)) for part in parts]
        self.proved = [each.copy() for each in self.guessed]

    def add(self, part: int, at: tuple[int, int, int], guessed: float, proved: float) -> None:
        self.guessed[part][at] += guessed
        self.proved[part][at] += proved

    def rates(self, gap: float) -> list[Floats]:
        """What is proved for each unit that is guessed: on that landmark, or else in its part and period.

        One poor split must not condemn its neighbours, so their rate starts as if splits worth the whole
        gap had come out as the mean does.
        """
        mean = (sum(map(np.sum, self.proved)) + gap) / (sum(map(np.sum, self.guessed)) + gap)
        rates, doubt = [], self.doubt * gap
        for guessed, proved in zip(self.guessed, self.proved, strict=True):
            near = (proved.sum(axis=1) + gap * mean) / (guessed.sum(axis=1) + gap)
            rates.append((proved + doubt * near[:, None]) / (guessed + doubt))
        return rates
