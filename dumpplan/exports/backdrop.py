"""The ground that a plan starts from, for the exports and the pictures."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from blockmodel.basics.arrays import Bounds, Floats
from blockmodel.progress.earthworks import ground_by_period
from dumpplan.building.ground import mined_ground, start_ground
from dumpplan.building.site import Site
from dumpplan.reading.site_data import WINDOW_MARGIN
from dumpplan.results.haulage import dated_earthworks
from planner.rules.problem import Placements

PICTURE_POINTS = 40_000


def dumps_and_pits(site: Site) -> list[Bounds]:
    return [*(shape.bounds for shape in site.shapes), *(pit.ground.bounds for pit in site.pits)]


def site_bounds(site: Site, roads: bool = True) -> Bounds:
    """The dumps and pits, and the roads if wanted, with a margin wherever there is terrain."""
    dumps = np.reshape(dumps_and_pits(site), (-1, 2))
    ramps = [line[:, :2] for shape in site.shapes if shape.ramps for line in shape.ramps.lines]
    points = np.vstack([dumps, *ramps, *(road[:, :2] for road in site.roads if roads)])
    low = np.maximum(points.min(axis=0) - WINDOW_MARGIN, site.terrain.bounds[:2])
    high = np.minimum(points.max(axis=0) + WINDOW_MARGIN, site.terrain.bounds[2:])
    return float(low[0]), float(low[1]), float(high[0]), float(high[1])


def picture_ground(site: Site) -> tuple[Floats, Floats, Floats]:
    """Eastings, northings and elevations [y, x] of a grid that is light enough to turn."""
    west, south, east, north = site_bounds(site)
    step = ((east - west) * (north - south) / PICTURE_POINTS) ** 0.5
    step = max(step, min(site.problem.blocks.dumps[0].grid.dx / 3, 10.0))
    x = np.linspace(west, east, max(round((east - west) / step), 2))
    y = np.linspace(south, north, max(round((north - south) / step), 2))
    across, up = np.meshgrid(x, y)
    return x, y, start_ground(site, across.ravel(), up.ravel()).reshape(across.shape)


def grounds_by_period(site: Site, plan: Placements, x: Floats, y: Floats, z: Floats) -> Iterator[Floats]:
    """The unmined ground `z` with the ramps' earthworks: at the start, and then at the end of each period.

    A cutting is dug before trucks drive it, so it shows at the start of the period that first needs it.
    """
    dated = [each for dump in dated_earthworks(site, plan) for each in dump]
    return ground_by_period(dated, range(-1, len(site.problem.periods)), x, y, z, dug_ahead=1)


def picture_grounds(site: Site, plan: Placements) -> Iterator[Floats]:
    """The elevations of `picture_ground` at the end of each period, as mined and with the earthworks."""
    east, north, z = picture_ground(site)
    x, y = (axis.ravel() for axis in np.meshgrid(east, north))
    for t, unmined in enumerate(islice(grounds_by_period(site, plan, x, y, z.ravel()), 1, None)):
        yield mined_ground(site, t, x, y, unmined).reshape(z.shape)
