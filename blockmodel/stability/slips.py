"""The two families of slips, each drawn from a few numbers that a search can vary freely.

Both keep to the layers down to one `layer`, whose underside they may touch but not cross.

A circle is (toe, head, depth). The ends are distances along the section. The depth runs from 0, for the
shallowest circle that is allowed between them, to 1, for the deepest.

A wedge is (start, end, toe run, head run, start height, end height, toe sag, head sag). Its base runs from
start to end within the layer, at heights from 0, its underside, to 1, its top. A passive wedge leads
from there to the surface in front, and an active wedge behind; each may sag into a curve.
"""

import math

from blockmodel.basics.arrays import Floats
from blockmodel.basics.kernels import kernel
from blockmodel.stability.equilibrium import Slices, bishop, read_layers, spencer, weigh
from blockmodel.stability.section import SectionArrays

CIRCLE, WEDGE = 3, 8  # how many numbers each takes
INSIDE = 1e-4  # m by which a base stays inside its layer
FLATTEST_ARC = 1e-3  # radians, from the middle to one end
STEEPEST_TOE, STEEPEST_HEAD = 1.2, 6.0  # gradients of a wedge's two ends
KINK_BACK = 0.1  # of gradient: a mass cannot slide over a base that bends down more sharply at its ends


@kernel
def slip_factor(section: SectionArrays, slices: Slices, layer: int, shape: Floats) -> float:
    """Leaves the slip in `slices`. Infinite where no such slip can be drawn."""
    if len(shape) == CIRCLE:
        return _circle(section, slices, layer, shape)
    return _wedge(section, slices, layer, shape)


@kernel
def _circle(section: SectionArrays, slices: Slices, layer: int, shape: Floats) -> float:
    x, y, tops, last = slices.x, slices.y, slices.tops, len(slices.forces)
    toe, head = max(shape[0], 0.0), min(shape[1], section.step * (len(section.tops) - 1))
    if head - toe < section.step:
        return math.inf
    for e in range(last + 1):
        x[e] = toe + (head - toe) * e / last
    read_layers(section, slices)
    run, rise = head - toe, tops[last, 0] - tops[0, 0]
    half = math.sqrt(run * run + rise * rise) / 2
    mid_x, mid_y = toe + run / 2, tops[0, 0] + rise / 2
    up_x, up_y = -rise / (2 * half), run / (2 * half)
    # Circles through both ends nest. Each is known by its centre's offset from the chord: less is deeper.
    flattest = half / FLATTEST_ARC
    deepest, in_ground, deep_enough = abs(rise) / 2 / up_y, flattest, -math.inf
    for e in range(1, last):
        u = x[e] - mid_x
        deepest = max(deepest, _offset(u, tops[e, layer + 1] - mid_y, up_x, up_y, half))
        in_ground = min(in_ground, _offset(u, tops[e, 0] - mid_y, up_x, up_y, half))
        if tops[e, 0] - tops[e, section.waste_layers] >= section.min_depth:
            offset = _offset(u, tops[e, 0] - section.min_depth - mid_y, up_x, up_y, half)
            deep_enough = max(deep_enough, offset)
    shallowest = min(in_ground, deep_enough)
    if not deepest <= shallowest:
        return math.inf
    least, most = math.atan2(half, shallowest), math.atan2(half, deepest)
    offset = half / math.tan(least + min(max(shape[2], 0.0), 1.0) * (most - least))
    centre_x, centre_y = mid_x + offset * up_x, mid_y + offset * up_y
    for e in range(last + 1):
        y[e] = centre_y - math.sqrt(max(offset * offset + half * half - (x[e] - centre_x) ** 2, 0.0))
    weigh(section, slices)
    return bishop(slices, section.seismic, centre_x, centre_y)


@kernel
def _offset(u: float, v: float, up_x: float, up_y: float, half: float) -> float:
    """Of the circle through a point, given from the chord's middle. Infinite for one above the chord."""
    above = u * up_x + v * up_y
    return (u * u + v * v - half * half) / (2 * above) if above < 0 else math.inf


@kernel
def _wedge(section: SectionArrays, slices: Slices, layer: int, shape: Floats) -> float:
    x, y, tops, last = slices.x, slices.y, slices.tops, len(slices.forces)
    first, second = last // 6, last - last // 3  # the edges at which the base starts and ends
    start, end, sliver = shape[0], shape[1], section.step / 20
    toe, head = start - abs(shape[2]) - sliver, end + abs(shape[3]) + sliver
    if toe < 0 or end - start < section.step or head > section.step * (len(section.tops) - 1):
        return math.inf
    for e in range(last + 1):
        if e < first:
            x[e] = toe + (start - toe) * e / first
        elif e < second:
            x[e] = start + (end - start) * (e - first) / (second - first)
        else:
            x[e] = end + (head - end) * (e - second) / (last - second)
    read_layers(section, slices)
    low = tops[first, layer + 1] + shape[4] * (tops[first, layer] - tops[first, layer + 1])
    high = tops[second, layer + 1] + shape[5] * (tops[second, layer] - tops[second, layer + 1])
    for e in range(first, second + 1):
        chord = low + (high - low) * (e - first) / (second - first)
        y[e] = max(min(chord, tops[e, layer] - INSIDE), tops[e, layer + 1] + INSIDE)
    for e in range(first):
        along = e / first
        sag = abs(shape[6]) * along * (1 - along) * (start - toe)
        y[e] = max(tops[0, 0] + along * (y[first] - tops[0, 0]) - sag, tops[e, layer + 1] + INSIDE)
    for e in range(second + 1, last + 1):
        along = (e - second) / (last - second)
        sag = abs(shape[7]) * along * (1 - along) * (head - end)
        y[e] = max(y[second] + along * (tops[last, 0] - y[second]) - sag, tops[e, layer + 1] + INSIDE)
    deepest = 0.0
    for e in range(last + 1):
        if y[e] > tops[e, 0] + 2 * INSIDE:
            return math.inf
        deepest = max(deepest, tops[e, 0] - max(y[e], tops[e, section.waste_layers]))
    base = (y[second] - y[first]) / (end - start)
    if (
        deepest < section.min_depth
        or y[0] - y[1] > STEEPEST_TOE * (x[1] - x[0])
        or y[last] - y[last - 1] > STEEPEST_HEAD * (x[last] - x[last - 1])
        or y[first] - y[0] > (max(base, 0.0) + KINK_BACK) * (start - toe)
        or y[last] - y[second] < (base - KINK_BACK) * (head - end)
    ):
        return math.inf
    weigh(section, slices)
    return spencer(slices, section.seismic)
