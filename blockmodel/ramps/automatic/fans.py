"""How many ramps should climb from one entrance.

One straight ramp makes trucks double back on the upper lifts. On a wide dump, two or three that fan out save
more haul than their slots cost. The count is chosen by drawing straight ramps, without a search.
"""

import numpy as np

from blockmodel.basics.arrays import Bools, Floats
from blockmodel.ramps.automatic.estimates import Estimator
from blockmodel.ramps.limits import LEVEL
from blockmodel.ramps.raster import DumpRaster

MOST = 3  # ramps
WORTH_A_RAMP = 0.005  # of the haul from the entrance: what one more ramp must save
HEADS_APART = 6  # road widths between the tops of two ramps, at least
SAMPLES = 20  # along a slot


def fan_of(estimator: Estimator, raster: DumpRaster, gate: int, served: Bools) -> list[Bools]:
    """The cells that each ramp is to serve: sectors of the `served` ones, with as much waste in each."""
    x, y, z = estimator.setting.entrances[gate]
    above = estimator.levels > z + LEVEL
    load = estimator.load[above] * served[raster.cells(estimator.xy)]
    if not load.any():
        return [served]
    # Places are complex numbers, with the entrance at 0.
    place, weight = (estimator.xy - [x, y]).round(3) @ [1, 1j], load.sum(axis=0)
    middle = weight @ place + 1
    bearing = np.angle(place / middle)
    order = np.argsort(bearing, kind="stable")
    share = weight[order].cumsum() / weight.sum()
    run_up = (estimator.levels[above, None] - z) / estimator.setting.limits.grade
    best, least = np.zeros(0), np.inf
    for count in range(1, MOST + 1):
        splits = np.interp(np.arange(1, count) / count, share, bearing[order])
        towards = np.exp(1j * np.interp((np.arange(count) + 0.5) / count, share, bearing[order]))
        towards *= middle / abs(middle)
        if (run_up.max() * np.abs(np.diff(towards)) < HEADS_APART * estimator.setting.limits.width).any():
            break
        haul = float((load * (run_up + np.min([abs(place - run_up * to) for to in towards], axis=0))).sum())
        slots = sum(_slot(estimator, raster, np.array([x, y, z]), to, run_up.max()) for to in towards)
        cost = haul * (1 + WORTH_A_RAMP * count) + estimator.room_cost(estimator.room - slots, 0)
        if cost < least:
            best, least = splits, cost
    east, north = raster.all_centres()
    sector = np.searchsorted(best, np.angle(((east - x).round(3) + 1j * (north - y).round(3)) / middle))
    return [served & (sector == n).reshape(served.shape) for n in range(len(best) + 1)]


def _slot(estimator: Estimator, raster: DumpRaster, start: Floats, towards: complex, length: float) -> float:
    """m³ that a straight ramp takes; all the room if it would come out of the dump before the top."""
    limits, profile = estimator.setting.limits, estimator.setting.shape.profile
    along = (np.arange(SAMPLES) + 0.5) / SAMPLES * length
    roof = raster.at(raster.roof, start[0] + along * towards.real, start[1] + along * towards.imag)
    depth = roof - start[2] - limits.grade * along
    if depth.min() < -profile.lift:
        return estimator.room
    depth = depth.clip(0)
    return float(
        (depth * (limits.width + (profile.run + profile.berm / profile.lift) * depth)).mean() * length
    )
