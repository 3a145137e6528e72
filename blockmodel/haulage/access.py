"""How trucks come to a dump, and how its lifts advance."""

from dataclasses import dataclass

from blockmodel.basics.arrays import Floats


@dataclass(frozen=True)
class Access:
    approach: Floats  # m of road to each entrance, which settles the ground that each serves; inf if unused
    strip_width: float
    azimuth: float | None = None
    together: bool = True  # lifts may advance together, so ways keep to any trunk road
