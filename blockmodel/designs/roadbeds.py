"""The room that roads and ramps take: cuttings, banks and running surfaces."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Bounds, Floats, Ints
from blockmodel.basics.cores import on_cores, parts
from blockmodel.basics.kernels import kernel
from blockmodel.designs.benches import side

ROCK_RUN = 1 / math.tan(math.radians(65))  # of a cutting in natural ground, which must daylight in a pit wall
CHUNK = 16  # segments that share a bounding box
BATCH = 24  # points that are tested against those boxes together
CUT, BANK, PAVE = range(3)


class Profile(NamedTuple):
    """A benched side: lift levels count down from `top`, and `run` is metres across for each metre up."""

    top: float
    lift: float
    run: float
    berm: float


class Roadbeds:
    """Stretches of road of one width, as rows of x, y, z at the start and x, y, z at the end."""

    def __init__(self, segments: Floats, width: float) -> None:
        step = segments[:, 3:5] - segments[:, :2]
        segments, step = segments[step.any(axis=1)], step[step.any(axis=1)]
        self.segments, self.width = segments, width
        joined = (segments[1:, :3] == segments[:-1, 3:]).all(axis=1)
        first, onward = np.ones(len(step)), np.zeros(step.shape)
        first[1:], onward[:-1] = ~joined, step[1:] * joined[:, None]
        self._half, self._rows = width / 2, np.column_stack([segments, onward, first])
        ends = [segments[n : n + CHUNK].reshape(-1, 3) for n in range(0, len(segments), CHUNK)]
        self._boxes = np.array([[*e.min(axis=0), *e.max(axis=0)] for e in ends]).reshape(-1, 6)

    def cut(self, x: Floats, y: Floats, z: Floats, profile: Profile) -> Floats:
        """`z`, with all that stands over the road or its sides taken away."""
        return self._shape(x, y, z, CUT, profile)

    def bank(self, x: Floats, y: Floats, z: Floats, run: float, height: float = 1e9) -> Floats:
        """`z`, raised to carry the road. Below `height` from the road, the bank stands as steep as rock."""
        return self._shape(x, y, z, BANK, Profile(0, height, run, 0))

    def pave(self, x: Floats, y: Floats, z: Floats) -> Floats:
        """`z`, set to the running surface of the nearest road that it lies on."""
        return self._shape(x, y, z, PAVE, Profile(0, 1, 1, 0))

    def _shape(self, x: Floats, y: Floats, z: Floats, mode: int, profile: Profile) -> Floats:
        z = np.array(z, float)
        if len(self._rows):
            x, y = np.ascontiguousarray(x, float), np.ascontiguousarray(y, float)
            road = self._rows, self._boxes, float(self._half), mode
            top, lift, run, berm = map(float, profile)
            on_cores(lambda at: _shape(x[at], y[at], z[at], *road, top, lift, run, berm), parts(len(z)))
        return z


@dataclass(frozen=True)
class Earthworks:
    """What ramps do to the natural ground before any waste is tipped."""

    cuttings: Roadbeds
    banks: Roadbeds
    run: float
    highest_bank: float

    def on(self, x: Floats, y: Floats, ground: Floats) -> Floats:
        z = self.banks.bank(x, y, ground, self.run, self.highest_bank)
        return self.banks.pave(x, y, self.cuttings.cut(x, y, z, Profile(0, 1, ROCK_RUN, 0)))


@dataclass(frozen=True)
class RampRoom:
    """What a dump's ramps do to its design."""

    lines: tuple[Floats, ...]  # the centre lines
    cuttings: Roadbeds
    banks: Roadbeds  # where waste carries the ramp
    running: Roadbeds  # all that is cut or banked
    profile: Profile
    bounds: Bounds  # of the dump, with any bank that stands out from it

    def on(self, x: Floats, y: Floats, ground: Floats, roof: Floats) -> Floats:
        """The design's `roof`, which is NaN outside it, with the ramps built in."""
        cut = np.fmax(self.cuttings.cut(x, y, roof, self.profile), ground)
        built = self.running.pave(x, y, self.banks.bank(x, y, cut, self.profile.run))
        return np.where(built > ground + 1e-6, built, np.nan)


@kernel
def _shape(
    x: Floats,
    y: Floats,
    z: Floats,
    rows: Floats,
    boxes: Floats,
    half: float,
    mode: int,
    top: float,
    lift: float,
    run: float,
    berm: float,
) -> None:
    near, count = np.empty(len(boxes), np.int64), 0
    for p in range(len(x)):
        if p % BATCH == 0:
            count = _boxes_near(x, y, z, p, boxes, half, mode, lift, run, berm, near)
        if np.isnan(z[p]):
            continue
        nearest = half
        for n in range(count):
            chunk = near[n]
            dx = max(max(boxes[chunk, 0] - x[p], x[p] - boxes[chunk, 3]), 0.0)
            dy = max(max(boxes[chunk, 1] - y[p], y[p] - boxes[chunk, 4]), 0.0)
            height = z[p] - boxes[chunk, 2] if mode == CUT else boxes[chunk, 5] - z[p]
            reach = half if mode == PAVE else half + height * run + (height / lift + 1) * berm
            if (mode != PAVE and height <= 0) or dx * dx + dy * dy > reach * reach:
                continue
            for s in range(chunk * CHUNK, min((chunk + 1) * CHUNK, len(rows))):
                ax, ay = rows[s, 3] - rows[s, 0], rows[s, 4] - rows[s, 1]
                dx, dy = x[p] - rows[s, 0], y[p] - rows[s, 1]
                along = (dx * ax + dy * ay) / (ax * ax + ay * ay)
                # Only where the line passes closest, so that the road is level from side to side.
                if along < 0 and not rows[s, 8]:
                    continue
                if along > 1 and (dx - ax) * rows[s, 6] + (dy - ay) * rows[s, 7] > 0:
                    continue
                along = min(max(along, 0.0), 1.0)
                apart = math.sqrt((dx - along * ax) ** 2 + (dy - along * ay) ** 2)
                road, beyond = rows[s, 2] + along * (rows[s, 5] - rows[s, 2]), max(apart - half, 0.0)
                if mode == CUT:
                    z[p] = min(z[p], side(road, beyond, top, lift, run, berm))
                elif mode == BANK:
                    z[p] = max(z[p], road - max(beyond / run, lift + (beyond - lift * run) / ROCK_RUN))
                elif apart <= nearest:
                    nearest, z[p] = apart, road


@kernel
def _boxes_near(
    x: Floats,
    y: Floats,
    z: Floats,
    first: int,
    boxes: Floats,
    half: float,
    mode: int,
    lift: float,
    run: float,
    berm: float,
    near: Ints,
) -> int:
    """List the boxes whose roads may change a batch of points, and return how many there are."""
    west = south = low = np.inf
    east = north = high = -np.inf
    for p in range(first, min(first + BATCH, len(x))):
        if not np.isnan(z[p]):
            west, south, low = min(west, x[p]), min(south, y[p]), min(low, z[p])
            east, north, high = max(east, x[p]), max(north, y[p]), max(high, z[p])
    count = 0
    for chunk in range(len(boxes) if low < np.inf else 0):
        height = high - boxes[chunk, 2] if mode == CUT else boxes[chunk, 5] - low
        reach = half if mode == PAVE else half + height * run + (height / lift + 1) * berm
        dx = max(boxes[chunk, 0] - east, west - boxes[chunk, 3])
        dy = max(boxes[chunk, 1] - north, south - boxes[chunk, 4])
        if max(dx, dy) <= reach and (mode == PAVE or height > 0):
            near[count] = chunk
            count += 1
    return count
