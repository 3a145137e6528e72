"""The ground that a plan starts from, for the exports and the pictures."""

from dataclasses import replace

import numpy as np

from blockmodel.basics.arrays import Bounds, Floats
from dumpplan.building.site import Site
from dumpplan.reading.site_data import WINDOW_MARGIN

PICTURE_POINTS = 40_000


def site_bounds(site: Site, roads: bool = True) -> Bounds:
    """The dumps, and the roads if wanted, with a margin wherever there is terrain."""
    dumps = np.vstack([np.reshape(shape.bounds, (2, 2)) for shape in site.shapes])
    ramps = [line[:, :2] for shape in site.shapes if shape.ramps for line in shape.ramps.lines]
    points = np.vstack([dumps, *ramps, *(road[:, :2] for road in site.roads if roads)])
    low = np.maximum(points.min(axis=0) - WINDOW_MARGIN, site.terrain.bounds[:2])
    high = np.minimum(points.max(axis=0) + WINDOW_MARGIN, site.terrain.bounds[2:])
    return float(low[0]), float(low[1]), float(high[0]), float(high[1])


def start_ground(site: Site, x: Floats, y: Floats) -> Floats:
    """The terrain, with whatever a survey shows tipped inside each design, and the ramps' earthworks."""
    z = site.terrain.heights(x, y)
    for shape in site.shapes:
        if shape.as_built is not None:
            ground, floor, roof = replace(shape, earthworks=(), stands_on=()).designed(x, y, everywhere=False)
            z = np.fmax(z, np.where(roof > ground, floor, np.nan))
    for works in {id(works): works for shape in site.shapes for works in shape.earthworks}.values():
        z = works.on(x, y, z)
    return z


def picture_ground(site: Site) -> tuple[Floats, Floats, Floats]:
    """Eastings, northings and elevations [y, x] of a grid that is light enough to turn."""
    west, south, east, north = site_bounds(site)
    step = ((east - west) * (north - south) / PICTURE_POINTS) ** 0.5
    step = max(step, min(site.problem.blocks.dumps[0].grid.dx / 3, 10.0))
    x = np.linspace(west, east, max(round((east - west) / step), 2))
    y = np.linspace(south, north, max(round((north - south) / step), 2))
    across, up = np.meshgrid(x, y)
    return x, y, start_ground(site, across.ravel(), up.ravel()).reshape(across.shape)
