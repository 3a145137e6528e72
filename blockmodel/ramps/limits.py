"""What trucks can drive, and the tolerances that every step shares."""

import math
from dataclasses import dataclass

LEVEL = 1.0  # m; ground this close to a level is on it
BURIED = 1.2  # m of waste that closes a way; more than LEVEL, so that no level buries its own ramp head
DOZED_RUN = 1 / math.tan(math.radians(30))  # the flattest face that waste tipped from above is pushed out to
HAIRPIN_GRADE = 0.03  # of an automatic ramp in its tightest turns


@dataclass(frozen=True)
class RoadLimits:
    """The keys of a dump, in metres."""

    grade: float
    width: float
    radius: float
    tip_height: float
    max_cut: float
