"""A dump is a pit upside down: each cell needs the cone beneath it, and cheap closures nest in dear ones."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.designs.shape import DumpShape, Span
from blockmodel.footprints.land import Plots
from planner.rules.precedence import Graph
from planner.solvers.clock import Clock
from planner.solvers.closure import max_closure

MOST_LAYERS = 14  # with more lifts than this, a layer is several
FINENESS = 0.05  # a shell's volume, as a share of all the shells inside it


@dataclass(frozen=True)
class Cells:
    """The room in a shape, by layer and plot. Each cell comes after those beneath it."""

    plots: Plots
    span: Span  # by plot
    thickness: float
    run: float  # metres in plan that the overall slope takes for a layer
    layer: Ints
    plot: Ints
    level: Floats  # the elevation of the layer's top
    volume: Floats

    @classmethod
    def of(cls, shape: DumpShape, plots: Plots) -> "Cells":
        span = shape.span(plots.x, plots.y)
        depth = shape.top - np.nanmin(span.floor, initial=shape.top - 1e-6)
        lifts = math.ceil(depth / shape.lift_height / MOST_LAYERS)
        thickness = lifts * shape.lift_height
        level = shape.top - thickness * np.arange(math.ceil(depth / thickness))[::-1, None]
        held = np.minimum(span.roof, level) - np.maximum(span.floor, level - thickness)
        layer, plot = np.nonzero(held > 1e-3)
        run = lifts * (shape.lift_height / math.tan(math.radians(shape.face_angle)) + shape.berm_width)
        return cls(
            plots, span, thickness, run, layer, plot, level[layer, 0], held[layer, plot] * plots.size**2
        )

    @cached_property
    def lowest(self) -> Ints:
        """The cells that lie on the ground."""
        return np.unique(self.plot, return_index=True)[1]

    @cached_property
    def graph(self) -> Graph:
        plots = self.plots
        reach = max(self.run / plots.size, 2.3)
        pad = int(reach)
        number = np.full(
            (self.layer.max(initial=0) + 2, plots.ny + 2 * pad, plots.nx + 2 * pad), -1, np.int32
        )
        j, i = np.add(np.divmod(self.plot, plots.nx), pad)
        number[self.layer, j, i] = np.arange(len(j))
        needs = []
        for dj, di in np.argwhere(np.ones((2 * pad + 1,) * 2)) - pad:
            apart = math.hypot(di, dj)
            if apart == 0 or reach - 1.5 < apart <= reach:  # the cone's inside follows from its rim
                drop = max(math.ceil(apart * plots.size / max(self.run, 1e-3) - 0.3), 1)
                needs.append(number[np.maximum(self.layer - drop, -1), j + dj, i + di])
        table = np.column_stack(needs)
        return Graph(np.append(0, (table >= 0).sum(axis=1).cumsum()).astype(np.int32), table[table >= 0])


def nested_shells(graph: Graph, volume: Floats, price: Floats, least: float, most: float) -> Ints:
    """Each cell's shell, from 0. Shells 0 to n are together the cheapest closure of their volume.

    They are told apart finely between the volumes `least` and `most`.
    """
    shell, count, inside = np.zeros(len(volume), int), 0, 0.0
    pending = [(np.arange(len(volume)), graph)]
    while pending:
        cells, arcs = pending.pop()
        room = volume[cells].sum()
        if inside < most and room > FINENESS * max(inside, least):
            mean = volume[cells] @ price[cells] / room
            cheap = max_closure(arcs, volume[cells] * (mean - price[cells]), Clock())
            if cheap.any() and not cheap.all():
                pending += [(cells[part], arcs.among(np.flatnonzero(part))) for part in (~cheap, cheap)]
                continue
        shell[cells], count, inside = count, count + 1, inside + room
    return shell
