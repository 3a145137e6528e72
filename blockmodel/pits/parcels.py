"""Gather a period's waste into a few compact parcels on each bench."""

import heapq
from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats, Ints

FEWEST, MOST = 12, 24  # parcels in a period of one pit, unless it has more benches than that
COMPACT = 60.0  # m, as a root mean square from its middle, under which a parcel is not split


class Parcel(NamedTuple):
    period: int
    material: int
    at: tuple[float, float, float]  # its middle, on the floor of its bench
    volume: float


def gather(xy: Floats, floor: Floats, volume: Floats, period: Ints, material: Ints) -> list[Parcel]:
    """By period and material, then from the highest bench down. The most scattered parcel is halved first."""
    levels, bench = np.unique(-floor, return_inverse=True)
    key = (period.astype(np.int64) * (material.max() + 1) + material) * len(levels) + bench
    order = np.argsort(key, kind="stable")
    by_period: dict[int, list[Ints]] = {}
    for rows in np.split(order, np.flatnonzero(np.diff(key[order])) + 1):
        by_period.setdefault(int(period[rows[0]]), []).append(rows)
    return [
        Parcel(
            t, int(material[rows[0]]), (*_middle(xy[rows], volume[rows]), floor[rows[0]]), volume[rows].sum()
        )
        for t, benches in by_period.items()
        for rows in sorted(_halved(benches, xy, volume), key=lambda rows: (key[rows[0]], rows[0]))
    ]


def _halved(benches: list[Ints], xy: Floats, volume: Floats) -> list[Ints]:
    heap: list[tuple[float, int, Ints, Floats]] = []
    done = []

    def add(rows: Ints) -> None:
        weight = volume[rows]
        offset = xy[rows] - np.average(xy[rows], axis=0, weights=weight)
        scatter, axes = np.linalg.eigh(offset.T @ (offset * weight[:, None]))
        if scatter.sum() < COMPACT**2 * weight.sum():
            done.append(rows)
        else:
            heapq.heappush(heap, (-scatter[1], int(rows[0]), rows, offset @ axes[:, 1]))

    for rows in benches:
        add(rows)
    while heap and len(heap) + len(done) < min(max(FEWEST, 2 * len(benches)), MOST):
        _, _, rows, along = heapq.heappop(heap)
        add(rows[along < 0])
        add(rows[along >= 0])
    return done + [rows for _, _, rows, _ in heap]


def _middle(xy: Floats, volume: Floats) -> tuple[float, float]:
    """The centroid; or, where that lies off the parcel as in a ring, the block nearest to it."""
    centroid = np.average(xy, axis=0, weights=volume)
    apart = np.hypot(*(xy - centroid).T)
    x, y = centroid if apart.min() < COMPACT / 2 else xy[apart.argmin()]
    return float(x), float(y)
