"""Draw phases.png from two plans of the Heishan sample: python docs/images/phases.py WHOLE PHASED

PHASED holds the results of `dumpplan demo`, and WHOLE those of a copy with `phases = 1` in each dump.
"""

import json
import sys
from pathlib import Path

import geopandas
import matplotlib.pyplot as plt
import numpy as np
import rasterio
from matplotlib.colors import LightSource, to_rgb
from matplotlib.lines import Line2D

GROUND, WASTE, RAMPS, YEAR = "#cfd6bd", "#e0b483", "#17406d", 2027
LINES = {
    "Ramps": {"color": RAMPS, "linewidth": 1.4},
    "Ramps of the reserve": {"color": RAMPS, "linewidth": 1.0, "linestyle": ":"},
    "Toe of the design": {"color": "black", "linewidth": 0.8, "linestyle": "--"},
}


def draw(whole: Path, phased: Path) -> None:
    toes = geopandas.read_file(phased / "phases.dxf")
    (toe,) = toes[toes["Layer"] == "south_P2"].geometry
    left, bottom, right, top = toe.buffer(200).bounds
    figure, axes = plt.subplots(1, 2, figsize=(11, 4.9), layout="constrained")
    for results, title, plan in zip((whole, phased), ("Built all at once", "In phases"), axes, strict=True):
        with rasterio.open(results / "start_surface.tif") as file:
            start, (west, south, east, north), cell = file.read(1), file.bounds, file.res[0]
        with rasterio.open(results / "surfaces" / f"{YEAR}.tif") as file:
            now = file.read(1)
        light = LightSource(315, 50).hillshade(now, 1.5, cell, cell)[..., None]
        rgb = np.where((now > start + 1)[..., None], to_rgb(WASTE), to_rgb(GROUND)) * (0.45 + 0.72 * light)
        plan.imshow(rgb.clip(0, 1), extent=(west, east, south, north))
        for ramp in geopandas.read_file(results / "ramps.dxf").itertuples():
            plan.plot(*ramp.geometry.xy, **LINES["Ramps of the reserve" if "_P2" in ramp.Layer else "Ramps"])
        plan.plot(*toe.xy, **LINES["Toe of the design"])
        plan.plot([left + 100, left + 1100], [bottom + 60] * 2, color="black")
        plan.text(left + 600, bottom + 90, "1 km", ha="center")
        work = json.loads((results / "summary.json").read_text("utf-8"))["work"] / 1e6
        plan.set(xlim=(left, right), ylim=(bottom, top), title=f"{title}: {work:,.0f} million m³·km in all")
        plan.set_axis_off()
    keys = [Line2D([], [], label=name, **style) for name, style in LINES.items()]
    figure.legend(handles=keys, loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(Path(__file__).with_suffix(".png"), dpi=100)


if __name__ == "__main__":
    draw(*map(Path, sys.argv[1:3]))
