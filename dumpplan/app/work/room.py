"""How much waste the dumps can have taken by each period, given their opening times and limits."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from blockmodel.basics.arrays import Floats

UNITS = 2**30  # the whole capacity, in the whole numbers that scipy's maximum flow needs


def usable_room(waste: Floats, limits: Floats, capacity: Floats) -> Floats:
    """The greatest running total in each period, if the earlier periods bring only their own waste.

    `limits` is the most that each dump takes in each period, [period, dump], and 0 while it is shut.
    Here a dump closes with 70 m³ unused, and the other opens too late to help:

    >>> limits = np.array([[np.inf, 0], [0, 0], [0, 25]])
    >>> usable_room(np.array([30, 10, 10]), limits, np.array([100, 60])).round().tolist()
    [100.0, 30.0, 55.0]
    """
    (periods, dumps), total = limits.shape, capacity.sum()
    arcs = np.zeros((periods + dumps + 2,) * 2)  # periods, dumps, then the source and the sink
    source, sink = periods + dumps, periods + dumps + 1
    arcs[:periods, periods:source], arcs[periods:source, sink] = limits, capacity
    room = np.zeros(periods)
    for period in range(periods):
        arcs[source, : period + 1] = *waste[:period], total
        whole = (np.minimum(arcs / total, 1) * (UNITS - 1)).round().astype(np.int32)
        room[period] = maximum_flow(csr_array(whole), source, sink).flow_value * total / (UNITS - 1)
    return room
