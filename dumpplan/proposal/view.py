"""The part of the site that a picture shows."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import shapely

from blockmodel.basics.arrays import Bounds, Floats
from blockmodel.footprints.land import Plots
from dumpplan.building.site import Site
from dumpplan.designing.designer import Proposal

COLOURS = (
    (160, 173, 132),
    (238, 233, 212),
    (196, 142, 82),
    (247, 219, 160),
)  # ground and waste, low and high


@dataclass(frozen=True)
class View:
    proposal: Proposal
    bounds: Bounds

    @classmethod
    def of(cls, proposal: Proposal, dumps: Collection[int], aspect: float) -> "View":
        """Round these dumps and their alternatives, with their boundaries unless those would dwarf them."""
        data, things, lands = proposal.data, [], []
        for d in dumps:
            dump, tried = data.spec.dump[d], proposal.trials.get(d, [])
            shapes = [trial.built[-1].shape for trial in tried]
            if dump.footprint or dump.design or not tried:
                shapes.append(data.shapes[d])
            things += [shapely.box(*shape.bounds) for shape in shapes]
            things += [shapely.Point(entrance.at[:2]) for entrance in dump.entrance]
            lands += [data.lands[dump.name].boundary] if dump.boundary else []
        near = shapely.union_all(things).envelope
        side = math.sqrt(near.area)
        box = shapely.union_all([near, *lands]).envelope.intersection(near.buffer(0.3 * side).envelope)
        low, high = np.reshape(box.buffer(0.06 * side).bounds, (2, 2))
        width, height = high - low
        half = np.array([max(width, aspect * height), max(height, width / aspect)]) / 2
        box = shapely.box(*((low + high) / 2 - half), *((low + high) / 2 + half))
        return cls(proposal, tuple(box.intersection(shapely.box(*data.terrain.bounds)).bounds))

    @property
    def site(self) -> Site:
        return self.proposal.outcome.site

    @property
    def ramps(self) -> list[Floats]:
        return [line for shape in self.site.shapes if shape.ramps for line in shape.ramps.lines]

    def surface(self, count: int, built: bool = True) -> tuple[Plots, Floats, Floats]:
        """Elevations at about `count` points, and their places in `COLOURS`, from 0 to 3."""
        plots = Plots.over(self.bounds, math.sqrt(shapely.box(*self.bounds).area / count))
        ground = self.site.terrain.heights(plots.x, plots.y)
        z, tint = ground.copy(), _unit(ground)
        roof = np.fmax.reduce([shape.span(plots.x, plots.y).roof for shape in self.site.shapes])
        waste = (roof - ground > 0.3) & built
        z[waste], tint[waste] = roof[waste], 2 + _unit(roof[waste])
        return plots, z.reshape(plots.ny, plots.nx), tint.reshape(plots.ny, plots.nx)


def _unit(values: Floats) -> Floats:
    low, high = np.nanmin(values, initial=np.inf), np.nanmax(values, initial=-np.inf)
    return (values - low) / (high - low) if high - low > 1 else 0 * values + 0.6
