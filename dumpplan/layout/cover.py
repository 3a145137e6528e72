"""Where phases should end, if reactive rock is to find a place under cover in every period.

Rock cannot go in a phase's lowest lifts or its highest, and elsewhere it waits for the lifts above. Here a
phase is a stack of equal lifts that are filled in turn, which is quick enough to try every division.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats

MOST_EARLY = 3  # phases before the last
PLACES = 24  # at which a phase may end
USABLE = 0.4  # of a middle lift: the rest is too near its faces
SMALLEST = 0.5  # of a period's mean waste: a smaller phase is not worth its ramps


class Reactive(NamedTuple):
    due: Floats  # m³ by period
    lifts: int  # of cover, above and below
    within: int  # periods


def early_rooms(demand: Floats, rocks: Sequence[Reactive], lifts: int) -> Iterator[list[float]]:
    """For one early phase, then two and so on: the best room up to and with each, if that covers more.

    >>> rock = Reactive(np.array([0, 0.1, 0, 0, 0, 0]), lifts=1, within=0)
    >>> next(early_rooms(np.ones(6), [rock], lifts=3))  # its middle lift is filled in the second period
    [2.0]
    """
    total = float(demand.sum())
    places, least = np.linspace(0, total, PLACES + 1)[1:-1], SMALLEST * total / np.count_nonzero(demand)
    short, slack = _shortfall(np.array([[0.0, total]]), demand, rocks, lifts)
    best = (short[0], -slack[0])
    for count in range(1, MOST_EARLY + 1):
        ends = np.array([(0.0, *cuts, total) for cuts in itertools.combinations(places, count)])
        ends = ends[np.diff(ends).min(axis=1) >= least]
        if not len(ends):
            return
        short, slack = _shortfall(ends, demand, rocks, lifts)
        n = np.lexsort((-slack, short))[0]
        if (short[n], -slack[n]) < best:
            best = (short[n], -slack[n])
            yield ends[n, 1:-1].tolist()


def _shortfall(ends: Floats, demand: Floats, rocks: Sequence[Reactive], lifts: int) -> tuple[Floats, Floats]:
    """For each row of phase ends: the m³ with no place, and the room over the need in the tightest period."""
    filled = np.append(0, demand.cumsum())
    short, slack = np.zeros(len(ends)), np.full(len(ends), math.inf)
    for due, thick, within in rocks:
        t = np.flatnonzero(due)
        cover = (thick * np.diff(ends) / lifts)[..., None]  # [row, phase, period]
        deadline = filled[np.minimum(t + 1 + within, len(demand))]
        first = np.maximum(ends[:, :-1, None] + cover, filled[t])
        last = np.minimum(np.minimum(ends[:, 1:, None], deadline) - cover, filled[t + 1])
        room = USABLE * (last - first).clip(0).sum(axis=1)
        short += (due[t] - room).clip(0).sum(axis=1)
        slack = np.minimum(slack, (room / due[t]).min(axis=1, initial=math.inf))
    return short.round(6), slack
