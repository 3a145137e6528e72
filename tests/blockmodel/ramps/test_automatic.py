"""Automatic ramps on made-up ground, without files or plans."""

import functools
import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

from blockmodel.basics.lines import chainage
from blockmodel.blocks.voxels import lay_grids
from blockmodel.designs.phases import on_earlier
from blockmodel.designs.shape import DumpShape
from blockmodel.haulage.access import Access
from blockmodel.model import cut_blocks
from blockmodel.ramps.automatic.inherited import roads_into
from blockmodel.ramps.automatic.layout import RampLayout
from blockmodel.ramps.curves import steep_hairpins
from blockmodel.ramps.limits import RoadLimits
from blockmodel.ramps.ramped import Setting, refuse_clashes
from blockmodel.surfaces.surface import GridSurface
from sample_data.synthetic import hills

LIMITS = RoadLimits(grade=0.08, width=30.0, radius=20.0, tip_height=22.5, max_cut=15.0)
SEEDS = range(3)
BASE_RATE = 1.53 / 1.27 * 1000


def setting_of(ground, toe, top, gates=((0, 0),), shift=(0, 0), cell=10):
    x, y = np.meshgrid(*[np.arange(-1200, 2400, cell) + cell / 2] * 2)
    terrain = GridSurface(shift[0] - 1200, shift[1] - 1200, cell, cell, ground(x, y))
    xy = np.add(gates, shift, dtype=float)
    shape = DumpShape(
        "dump", terrain, top, 15, berm_width=10, footprint=shapely.transform(toe, lambda p: p + shift)
    )
    return Setting(shape, np.column_stack([xy, terrain.heights(*xy.T.copy())]), LIMITS)


def laid_out(setting, waste=None, inherited=()):
    demand = np.array([0.7 * setting.shape.rough_room() if waste is None else waste])
    layout = RampLayout(
        setting, np.zeros(len(setting.entrances)), demand, np.ones(1), np.zeros((0, 6)), inherited
    )
    return layout.finished(layout.best())


def mean_haul(dump, waste=np.inf):
    """Of the real ways, with lifts filled from the bottom."""
    access = Access(np.zeros(len(dump.setting.entrances)), 40)
    blocks = cut_blocks(dump, lay_grids([dump.shape], 40, 40)[0], access, 20_000)
    used = blocks.volume.cumsum() <= waste
    return np.average(blocks.haul[used], weights=blocks.volume[used])


def cost(dump, waste):
    """Of a m³, in metres of haul, at the default rates and with no road before the entrance."""
    return BASE_RATE + mean_haul(dump, waste) + dump.setting.earthworks_price * sum(dump.earthworks) / waste


def flat(x, y):
    return 100 + 0 * x


def rough_site(seed, **keys):
    """A heap or a side-hill fill, 30 m above its entrance."""
    random, bumps = np.random.default_rng(seed), hills(seed, 400)
    slope, (length, breadth) = random.uniform(-0.1, 0.1, 2), random.uniform(380, 520, 2)

    def ground(x, y):
        return 100 + slope[0] * x + slope[1] * y + 3 * (bumps(x, y) - bumps(np.zeros(1), np.zeros(1)))

    return setting_of(ground, shapely.box(0, -breadth / 2, length, breadth / 2), 130, **keys)


@functools.cache
def usual(seed):
    return laid_out(rough_site(seed))


def test_a_long_heap_gets_one_straight_ramp_at_full_grade():
    dump = laid_out(setting_of(flat, shapely.box(0, -200, 1200, 200), 130))
    (line,) = dump.lines
    assert line[-1, 2] == 130 and chainage(line)[-1] == pytest.approx(30 / 0.08, abs=30)
    assert math.dist(line[0, :2], line[-1, :2]) > 0.99 * chainage(line)[-1]


def test_a_plane_wall_is_descended_on_straights_and_flat_hairpins():
    setting = setting_of(lambda x, y: 100 - 0.3 * x.clip(0), shapely.box(0, -200, 330, 200), 100)
    dump = laid_out(setting)
    assert dump.room > 0.9 * dump.bare.room and not steep_hairpins(dump.tree, LIMITS)
    line = max(dump.lines, key=len)
    sides = np.diff(chainage(line))
    straight = sides[sides > 15].sum()  # curves have a point every 7 m
    assert line[-1, 2] <= 70 and straight > 0.6 * chainage(line)[-1]


def test_a_wide_dump_gets_a_fan_of_ramps():
    dump = laid_out(setting_of(flat, shapely.box(0, -1100, 1300, 1100), 145), waste=1e8)
    tops = np.array([line[-1] for line in dump.lines])
    assert tops[:, 1].min() < -150 and tops[:, 1].max() > 150


def test_dear_earthworks_are_avoided():
    setting = rough_site(3)
    cheap, dear = (laid_out(replace(setting, earthworks_price=price)) for price in (100, 40_000))
    assert sum(dear.earthworks) < 0.7 * sum(cheap.earthworks)


@pytest.mark.parametrize("drawn", [True, False])
def test_backfill_is_reached_by_the_pit_s_own_ramp(drawn):
    """The ramp runs down the south wall of a pit 45 m deep, whether or not it is among the roads."""

    def ground(x, y):
        ramp = 100 - (0.075 * x).clip(0, 45)
        wall = np.minimum(ramp - 2 * (y - 20).clip(0), 100) + 2 * (-y - 20).clip(0)
        return np.clip(np.maximum.reduce([wall, 100 - x, x - 700, y - 300]), 55, 100)

    setting = setting_of(ground, shapely.box(-10, -80, 810, 410), 100, cell=5)
    road = np.array([(-200, 0, 100), (0, 0, 100), (600, 0, 55.0)])
    dump = laid_out(setting, inherited=roads_into(setting, [road]) if drawn else ())
    # A second ramp in the 2:1 wall would cut at least 15 m × 30 m ÷ 2 for each of its 375 m.
    assert dump.room > 0.98 * dump.bare.room and sum(dump.earthworks) < 0.4 * 225 * 375
    assert np.abs(dump.tree.xyz[:, 1]).max() < (0.01 if drawn else 15)


def test_a_later_phase_is_reached_round_the_first():
    whole = setting_of(flat, shapely.box(0, -200, 900, 200), 130)
    first = laid_out(replace(whole, shape=replace(whole.shape, footprint=shapely.box(0, -200, 450, 200))))
    rest = laid_out(replace(whole, shape=on_earlier(whole.shape, [first.shape])), 0, first.lines)
    assert first.room + rest.room > 0.93 * whole.shape.rough_room()


@pytest.mark.parametrize("seed", SEEDS)
def test_lines_are_sound_as_drawn_ramps(seed):
    dump = usual(seed)
    refuse_clashes(dump)
    assert not steep_hairpins(dump.tree, LIMITS) and dump.room > 0.85 * dump.bare.room


@pytest.mark.parametrize("seed", SEEDS)
def test_a_site_that_is_moved_keeps_its_room(seed):
    assert laid_out(rough_site(seed, shift=(500_007, 4_700_003))).room == pytest.approx(
        usual(seed).room, rel=0.02
    )


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("freedom", ["max_cut", "grade", "top", "entrance"])
def test_more_freedom_loses_no_room_and_costs_no_more(seed, freedom):
    before = usual(seed)
    setting, waste = before.setting, 0.7 * before.bare.room
    wider = {
        "max_cut": replace(setting, limits=replace(LIMITS, max_cut=30.0)),
        "grade": replace(setting, limits=replace(LIMITS, grade=0.1)),
        "top": replace(setting, shape=replace(setting.shape, top=145)),
        "entrance": rough_site(seed, gates=[(0, 0), (200, setting.shape.bounds[3])]),
    }
    after = laid_out(wider[freedom], waste)
    assert after.room > 0.975 * before.room
    assert cost(after, waste) < 1.03 * cost(before, waste)


def test_a_reserve_below_a_hillside_phase_is_reached_from_its_foot():
    """The reserve lies on the plain, where no road on the ground can meet its lifts."""
    whole = setting_of(lambda x, y: 145 - (0.15 * x).clip(0, 45), shapely.box(0, -220, 850, 220), 145)
    first = laid_out(replace(whole, shape=replace(whole.shape, footprint=shapely.box(0, -220, 450, 220))))
    rest = laid_out(replace(whole, shape=on_earlier(whole.shape, [first.shape])), 0, first.lines)
    assert first.room + rest.room > 0.88 * whole.shape.rough_room()
