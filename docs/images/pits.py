"""Draw pits.png from the sample's results: python docs/images/pits.py RESULTS

Make them first with: dumpplan plan sample_data/strip_mine --out RESULTS
"""

import sys
from pathlib import Path

import geopandas
import matplotlib.pyplot as plt
import numpy as np
import rasterio
from matplotlib.colors import LightSource, to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from blockmodel.basics.arrays import Floats
from dumpplan.reading.site_data import read_site
from dumpplan.samples import sample_folder

YEARS = ("2026", "2029", "2032")
COLOURS = {
    "Ground": "#cfd6bd",
    "Open pit": "#aeb4bb",
    "Earlier waste": "#d9b98c",
    "This year's waste": "#e07b39",
}
HAULS, SECTION_NORTH = "#17406d", 60_350


def draw(results: Path) -> None:
    data, routes = read_site(sample_folder("strip_mine")), geopandas.read_file(results / "routes.gpkg")
    with rasterio.open(results / "start_surface.tif") as file:
        start, (west, south, east, north), cell = file.read(1), file.bounds, file.res[0]
    x, y = np.meshgrid(np.arange(west, east, cell) + cell / 2, np.arange(north, south, -cell) - cell / 2)

    def surface(year: int) -> Floats:
        with rasterio.open(results / "surfaces" / f"{year}.tif") as file:
            return file.read(1)

    def mined(t: int) -> Floats:
        return np.minimum(start, data.pits[0].ground.floor(t, x.ravel(), y.ravel()).reshape(x.shape))

    figure, axes = plt.subplots(2, 3, figsize=(13, 4.9), height_ratios=(3.4, 1), layout="constrained")
    for year, plan, section in zip(YEARS, *axes, strict=True):
        t = [period.label for period in data.waste.periods].index(year)
        rock, now = mined(t), surface(int(year))
        before = rock + (surface(int(year) - 1) - mined(t - 1) if t else 0)
        kind = np.select([now > before + 1, now > rock + 1, rock < start - 0.1], [3, 2, 1], 0)
        light = LightSource(315, 50).hillshade(now, 1.5, cell, cell)[..., None]
        rgb = np.array([to_rgb(colour) for colour in COLOURS.values()])[kind] * (0.45 + 0.72 * light)
        plan.imshow(rgb.clip(0, 1), extent=(west, east, south, north))
        for line in routes[routes["period"] == year].itertuples():
            if line.volume > 50_000:
                plan.plot(*line.geometry.xy, color=HAULS, linewidth=0.4 + line.volume / 1e6, alpha=0.8)
        plan.plot([west, east], [SECTION_NORTH] * 2, ":", color="black", linewidth=0.6)
        plan.set_title(f"End of {year}")
        plan.set_axis_off()
        row = int((north - SECTION_NORTH) / cell)
        for top, name in ((now, "This year's waste"), (before, "Earlier waste"), (rock, "Ground")):
            section.fill_between(x[row] - 30_000, 1140, top[row], color=COLOURS[name], linewidth=0)
        section.set(xlim=(west - 30_000, east - 30_000), ylim=(1140, 1210), xlabel="Along the dotted line, m")
        section.spines[["top", "right"]].set_visible(False)
    axes[1, 0].set_ylabel("Level, m")
    keys = [Patch(color=colour, label=name) for name, colour in COLOURS.items()]
    figure.legend(
        handles=[*keys, Line2D([], [], color=HAULS, label="Hauls")],
        loc="outside lower center",
        ncols=5,
        frameon=False,
    )
    figure.savefig(Path(__file__).with_suffix(".png"), dpi=100)


if __name__ == "__main__":
    draw(Path(sys.argv[1]))
