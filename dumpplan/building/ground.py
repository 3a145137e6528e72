"""The natural ground of a site as its pits are mined, and the roads that trucks take over it."""

from dataclasses import replace

import numpy as np

from blockmodel.basics.arrays import Floats
from dumpplan.building.site import Site


def start_ground(site: Site, x: Floats, y: Floats) -> Floats:
    """The terrain, with whatever a survey shows tipped inside each design. Nothing is mined or cut yet."""
    z = site.terrain.heights(x, y)
    for shape in site.designs:
        if shape.as_built is not None:
            ground, floor, roof = replace(shape, stands_on=()).designed(x, y, everywhere=False)
            z = np.fmax(z, np.where(roof > ground, floor, np.nan))
    return z


def mined_ground(site: Site, period: int, x: Floats, y: Floats, z: Floats | None = None) -> Floats:
    """The ground `z`, or that at the start, less what the pits have mined by the end of a period."""
    z = start_ground(site, x, y) if z is None else z
    for pit in site.pits:
        z = np.minimum(z, pit.ground.floor(period, x, y))
    return z


def loaded_route(site: Site, stream: int, period: int, entrance: int) -> Floats:
    """x, y, z from a plain source, or from a parcel's face, to an entrance."""
    if site.pit_routes is not None and (stream, period) in site.pit_routes.faces:
        return site.pit_routes.loaded(stream, period, entrance, site.entrances[entrance])
    return site.trips[site.problem.streams[stream].source, period, entrance].loaded
