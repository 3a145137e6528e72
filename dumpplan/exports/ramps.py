"""ramps.dxf and phases.dxf: the ramps' centre lines and the phases' toes, to edit and give back."""

from pathlib import Path

import numpy as np
import shapely

from blockmodel.designs.shape import DumpShape
from dumpplan.building.site import Site
from dumpplan.reading.phases import PHASES, RAMPS, phase_layer, phase_layers
from mineio.writers.dxf import Drawing, writing_dxf
from mineio.writers.names import layer_names


def write_ramps(site: Site, folder: Path) -> None:
    names, phase_dump = [shape.name for shape in site.shapes], site.problem.blocks.phase_dump
    with writing_dxf(folder / RAMPS) as ramps, writing_dxf(folder / PHASES) as toes:
        for d, (layer, stem) in enumerate(zip(layer_names(names), phase_layers(names), strict=True)):
            phases = [shape for shape, dump in zip(site.phases, phase_dump, strict=True) if dump == d]
            for number, shape in enumerate(phases, 1):
                if shape.ramps is None:
                    continue
                # A dump that is tipped from its entrance still needs a layer to give back.
                for line in shape.ramps.lines or [
                    [at, np.add(at, [0.1, 0, 0])] for at in site.ramps[d].entrances
                ]:
                    ramps.line(
                        layer if shape.part is None and number == 1 else phase_layer(stem, number),
                        np.array(line),
                    )
                top = shape.top if shape.part and shape.top < shape.part.design.top else None
                _draw_toe(toes, phase_layer(stem, number, top), shape)


def _draw_toe(drawing: Drawing, layer: str, shape: DumpShape) -> None:
    toe = shape.part.toe if shape.part else shape.footprint or shapely.box(*shape.bounds)
    for ring in shapely.get_rings(shapely.get_parts(toe)):
        xy = shapely.get_coordinates(ring)[:-1]
        z = np.nan_to_num(shape.terrain.heights(*xy.T.copy()), nan=shape.top)
        drawing.line(layer, np.column_stack([xy, z]), closed=True)
