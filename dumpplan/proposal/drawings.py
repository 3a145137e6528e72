"""The designed dumps as DXF. Each file has a layer for each dump, and can be given back in a project."""

import math
from pathlib import Path

import numpy as np
import shapely
from scipy import ndimage

from blockmodel.designs.shape import DumpShape
from blockmodel.shaping.crests import bench_strings, toe_strings
from blockmodel.shaping.land import Plots
from blockmodel.surfaces.thinning import Thinner
from dumpplan.shaping.designer import Proposal
from mineio.writers.dxf import Drawing, writing_dxf
from mineio.writers.names import layer_names

TOES, CRESTS, RAMPS, SURFACE = "toes.dxf", "crests.dxf", "ramps.dxf", "surface.dxf"
SURFACE_CELLS = 250_000
SURFACE_TOLERANCE = 0.4  # m


def layers_of(proposal: Proposal) -> dict[str, str]:
    """By dump."""
    names = [shape.name for shape in proposal.outcome.site.shapes]
    return dict(zip(names, layer_names(names), strict=True))


def write_drawings(proposal: Proposal, folder: Path) -> None:
    layer, site = layers_of(proposal), proposal.outcome.site
    built = {shape.name: shape for shape in site.shapes}
    shapes = [stage.shape for stages in proposal.choice.values() for stage in stages or ()]
    if not shapes:
        return
    with writing_dxf(folder / TOES) as toes, writing_dxf(folder / CRESTS) as crests:
        for shape in shapes:
            for ring in toe_strings(shape):
                toes.line(layer[shape.name], ring[:-1], closed=True)
            for xyz in toe_strings(shape) + bench_strings(shape):
                closed = bool((xyz[0] == xyz[-1]).all())
                crests.line(layer[shape.name], xyz[: len(xyz) - closed], closed)
    with writing_dxf(folder / SURFACE) as surface:
        for shape in shapes:
            _draw_surface(surface, layer[shape.name], built[shape.name])


def _draw_surface(drawing: Drawing, layer: str, shape: DumpShape) -> None:
    """With its ramps cut."""
    box = shapely.box(*shape.bounds)
    size = math.sqrt(box.area / SURFACE_CELLS)
    plots = Plots.over(box.buffer(2 * size).bounds, size)
    roof = shape.span(plots.x, plots.y).roof.reshape(plots.ny, plots.nx)
    z = np.fmax(roof, shape.terrain.heights(plots.x, plots.y).reshape(roof.shape))
    thinner = Thinner(z, ndimage.binary_dilation(np.isfinite(roof)))
    corners = thinner.triangles(SURFACE_TOLERANCE)
    used, number = np.unique(corners[..., 0] * plots.nx + corners[..., 1], return_inverse=True)
    drawing.triangles(
        layer, np.column_stack([plots.x[used], plots.y[used], z.ravel()[used]]), number.reshape(-1, 3)
    )
