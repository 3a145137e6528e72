"""The last surface dozed to each dump's `closure_slope`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely
from scipy import ndimage

from blockmodel.basics.arrays import Floats
from blockmodel.basics.messages import tr
from blockmodel.closure.regrading import regraded
from blockmodel.progress.history import TRACE, DumpHistory, centres
from blockmodel.progress.strings import traced
from blockmodel.surfaces.surface import GridSurface
from dumpplan.building.ground import mined_ground
from dumpplan.building.site import Site

MOST_CELLS = 1_500_000


@dataclass(frozen=True)
class Landform:
    surface: GridSurface
    table: pd.DataFrame  # what closure.csv holds
    before: dict[str, shapely.Geometry]  # the footprint of each dump that is dozed
    after: dict[str, shapely.Geometry]
    notes: list[str]


def closure_landform(site: Site, histories: Sequence[DumpHistory], last: GridSurface) -> Landform | None:
    """From the ground after the `last` period. None if no dump that holds waste has a closure slope."""
    stride = math.ceil(math.sqrt(last.z.size / MOST_CELLS))
    shift, cell = (stride - 1) * last.dx / 2, stride * last.dx
    last = GridSurface(last.west - shift, last.south - shift, cell, cell, last.z[::stride, ::stride])
    x, y = centres(last)
    periods = len(site.problem.periods)
    natural = mined_ground(site, periods - 1, x, y, site.terrain.heights(x, y)).reshape(last.z.shape)
    owner = np.full(last.z.shape, -1)
    for d, (dump, history) in enumerate(zip(site.spec.dump, histories, strict=True)):
        held = replace(history.floor, z=history.at(periods - 1).waste).heights(x, y).reshape(owner.shape) > 0
        owner[held & (last.z > natural)] = d if dump.closure_slope else -1
    if (owner < 0).all():
        return None
    nearest = owner[
        tuple(ndimage.distance_transform_edt(owner < 0, return_distances=False, return_indices=True))
    ]
    gradients = np.tan(np.radians([dump.closure_slope or 0.0 for dump in site.spec.dump]))
    ground = np.where(owner >= 0, natural, last.z)
    z = regraded(last.z, ground, gradients[nearest], cell)
    edge = ndimage.binary_dilation(np.isnan(z), border_value=True)
    rows, before, after, notes = [], {}, {}, []
    for d in np.unique(nearest).tolist():
        dump, mine = site.spec.dump[d], nearest == d
        change = np.nan_to_num(z - last.z) * mine
        tipped = mine & (last.z - ground > TRACE)
        covered = tipped | (change > TRACE)
        areas = [tipped.sum(), (covered & ~tipped).sum()]
        volumes = [-change.clip(max=0).sum(), change.clip(0).sum()]
        rows.append((dump.name, dump.closure_slope, *(np.array([*volumes, *areas]) * cell**2).round()))
        before[dump.name], after[dump.name] = (_outline(last, cells) for cells in (tipped, covered))
        if len(spilled := np.flatnonzero(edge & (change > TRACE))):
            notes.append(_off_the_edge(dump.name, x[spilled[0]], y[spilled[0]]))
    table = pd.DataFrame(rows, columns=["dump", "slope", "cut", "fill", "footprint", "added_footprint"])
    return Landform(replace(last, z=z), table, before, after, notes)


def _outline(raster: GridSurface, cells: Floats) -> shapely.Geometry:
    return traced(raster, np.where(cells, 1.0, -1.0), 1.0)


def _off_the_edge(name: str, x: float, y: float) -> str:
    return tr(
        'Dozed to its closure slope, dump "{dump}" runs to the edge of the surface near ({x:.0f}, '
        "{y:.0f}), so "
        "its volume and footprint are too small. The ground there may fall as steeply as that slope.",
        dump=name,
        x=x,
        y=y,
    )
