"""What hauling costs."""

from typing import NamedTuple


class Rates(NamedTuple):
    """A tariff per m³ in the dump, and what a truck costs to run. The two add up."""

    base: float = 0.0  # for any haul up to base_km
    base_km: float = 0.0
    per_km: float = 0.0  # beyond base_km
    per_m_rise: float = 0.0
    per_hour: float = 0.0  # of one truck
    per_litre: float = 0.0  # of fuel


# Chai et al. 2018 pay 5.34 CNY up to 3 km, and 1.27 a km beyond. This is the same line with no free distance,
# within which a short haul would be no better than a long one.
PAPER_RATES = Rates(base=1.53, per_km=1.27, per_m_rise=0.019)
