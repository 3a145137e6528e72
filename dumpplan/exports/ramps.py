"""ramps.dxf: the centre lines of real ramps, to edit and give back."""

from pathlib import Path

import numpy as np

from dumpplan.building.site import Site
from mineio.writers.dxf import writing_dxf
from mineio.writers.names import layer_names


def write_ramps(site: Site, folder: Path) -> None:
    if not any(shape.ramps for shape in site.shapes):
        return
    layers = layer_names([shape.name for shape in site.shapes])
    with writing_dxf(folder / "ramps.dxf") as drawing:
        for layer, shape, ramps in zip(layers, site.shapes, site.ramps, strict=True):
            if shape.ramps is not None and ramps is not None:
                # A dump that is tipped from its entrance still needs a layer to give back.
                for line in shape.ramps.lines or [[at, np.add(at, [0.1, 0, 0])] for at in ramps.entrances]:
                    drawing.line(layer, np.array(line))
