"""The designed dumps as DXF. Each file has a layer for each dump, and can be given back in a project."""

import math
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import shapely
from scipy import ndimage

from blockmodel.basics.arrays import Floats
from blockmodel.designs.shape import DumpShape
from blockmodel.footprints.crests import bench_strings, toe_strings
from blockmodel.footprints.land import Plots
from blockmodel.surfaces.thinning import Thinner
from dumpplan.building.site import Site
from dumpplan.designing.choice import Choice
from dumpplan.designing.designer import Proposal
from dumpplan.exports.ramps import write_ramps
from dumpplan.proposal.figures import numbered
from mineio.writers.dxf import Drawing, writing_dxf
from mineio.writers.names import layer_names

TOES, CRESTS, RAMPS, SURFACE = "toes.dxf", "crests.dxf", "ramps.dxf", "surface.dxf"
ALTERNATIVES = "alternatives.dxf"
SURFACE_CELLS = 250_000
SURFACE_TOLERANCE = 0.4  # m


def layers_of(site: Site) -> dict[str, str]:
    """By dump."""
    names = [shape.name for shape in site.shapes]
    return dict(zip(names, layer_names(names), strict=True))


def write_drawings(proposal: Proposal, folder: Path) -> list[Floats]:
    """Returns the strings of the benches, for the report to draw too."""
    layer, site, benches = layers_of(proposal.outcome.site), proposal.outcome.site, []
    built = {shape.name: shape for shape in site.shapes}
    shapes = [stage.shape for stages in proposal.choice.values() for stage in stages or ()]
    if not shapes:
        return []
    write_layout(proposal.choice, site, folder)
    with writing_dxf(folder / CRESTS) as crests:
        for shape in shapes:
            strings = bench_strings(shape)
            _draw(crests, layer[shape.name], toe_strings(shape) + strings)
            benches += strings
    with writing_dxf(folder / SURFACE) as surface:
        for shape in shapes:
            _draw_surface(surface, layer[shape.name], built[shape.name])
    _write_alternatives(proposal, folder / ALTERNATIVES)
    return benches


def write_layout(choice: Choice, site: Site, folder: Path) -> None:
    """The toes and ramps that a designed project reads."""
    write_ramps(site, folder)
    with writing_dxf(folder / TOES) as toes:
        for stage in (stage for stages in choice.values() for stage in stages or ()):
            _draw(toes, layers_of(site)[stage.shape.name], toe_strings(stage.shape))


def _write_alternatives(proposal: Proposal, path: Path) -> None:
    strings: dict[str, Iterable[Floats]] = {}
    for trials in proposal.trials.values():
        for number, trial in numbered(trials):
            for stage in trial.stages:
                strings[f"{number}_toe_{stage.shape.name}"] = toe_strings(stage.shape)
                strings[f"{number}_ramps_{stage.shape.name}"] = stage.ramps or ()
    with writing_dxf(path) as drawing:
        for layer, lines in zip(layer_names(list(strings)), strings.values(), strict=True):
            _draw(drawing, layer, lines)


def _draw(drawing: Drawing, layer: str, strings: Iterable[Floats]) -> None:
    for xyz in strings:
        closed = bool((xyz[0] == xyz[-1]).all())
        drawing.line(layer, xyz[: len(xyz) - closed], closed)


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
