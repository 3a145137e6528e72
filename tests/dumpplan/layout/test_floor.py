import math

import pytest
import shapely
from scipy import integrate, optimize

from dumpplan.building.site import checked_site
from dumpplan.layout.floor import floor_of
from dumpplan.reading.site_data import read_site
from support.ramped import site


def floor(folder, waste, **keys):
    dump = {"toe": shapely.box(0, -700, 700, 700), "face_angle": 90, "top": 120}
    return floor_of(
        *checked_site(read_site(site(folder, waste=waste, keys={"objective": "work", **keys}, **dump)))
    ).value


def half_discs(volume):
    """m³·m of the cheapest such volume: each lift costs its radius, or its climb over the grade."""

    def held(haul):
        return sum(10 * math.pi / 2 * haul**2 for least in (125, 250) if haul >= least)

    furthest = optimize.brentq(lambda haul: held(haul) - volume, 251, 700)
    return volume * furthest - integrate.quad(held, 0, furthest, points=[125, 250])[0]


def test_the_floor_on_level_ground_is_two_half_discs(tmp_path):
    assert floor(tmp_path, [8e6]) == pytest.approx((8e6 * 200 + half_discs(8e6)) / 1000, rel=0.002)


def test_the_cheapest_blocks_go_to_the_earliest_periods(tmp_path):
    first, second = 3e6 * 200 + half_discs(3e6), 5e6 * 200 + half_discs(8e6) - half_discs(3e6)
    assert floor(tmp_path, [3e6, 5e6], discount_rate=0.25) == pytest.approx(
        (first + second / 1.25) / 1000, rel=0.002
    )
