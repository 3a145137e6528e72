"""Time mines with a scheduled block model: python -m benchmarks.pits [--read] [MINE ...]

Each mine runs for 20 years. The strip mines are one mine in ever finer blocks, so they show what the pit's
blocks alone cost. The cone is a deep pit in four pushbacks, with a drawn ramp and two dumps outside.
With --read, nothing is planned.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from benchmarks.measure import measure, print_row
from dumpplan.reading.site_data import read_site
from sample_data.make_strip_mine import CREST, ORIGIN, StripMine
from sample_data.synthetic import blob, write_geojson, write_terrain, write_toml

YEARS = 20
TRUCK = {"payload": 220, "empty_mass": 165, "power": 1900}


def strip_mine(folder: Path, across: int, up: int) -> None:
    mine = StripMine(YEARS, advance=200, width=1200, benches=6, bench_height=15, berm=40, behind=60, block=20)
    outside = blob(4, (60, 2400), 2.2e6, 1.5)
    mine.write(folder, outside, across, up)
    pit = {"name": "strip", "blocks": "pit_blocks.csv", "waste": ["overburden"], "bench_height": 15}
    pit["exit"] = [{"name": "box cut", "at": [ORIGIN[0] - 20, ORIGIN[1] + mine.width]}]  # type: ignore[list-item]
    gate = [{"name": "gate", "at": [ORIGIN[0], ORIGIN[1] + outside.bounds[1] - 20]}]
    dumps = [
        {"name": "outside", "footprint": "outside.geojson", "top": CREST + 60, "entrance": gate},
        {"name": "inside", "footprint": "inside.geojson", "top": CREST},
    ]
    _write_project(folder, pit, [dump | {"lift_height": 15} for dump in dumps], "overburden")


def cone(folder: Path, side: float = 6.5, radius: float = 900.0, benches: int = 30) -> None:
    x, y = (a.ravel() for a in np.meshgrid(*[np.arange(-radius, radius, side) + side / 2] * 2))
    tables = []
    for k in range(benches):
        out = np.hypot(x, y) + 16 * k  # the radius at the crest of the shell through each block
        inside = out < radius
        order = 0.9 * np.searchsorted(radius * np.array([0.55, 0.72, 0.87]), out) * benches + k
        columns = {"x": x, "y": y, "z": 0 * x - 10 * k - 5, "order": order}
        ore = np.where(np.hypot(x, y) < 350, "ore", "waste")
        tables.append(pd.DataFrame(columns | {"class": ore})[inside])
    blocks = pd.concat(tables).sort_values("order", kind="stable")
    blocks["period"] = 2030 + np.arange(len(blocks)) * YEARS // len(blocks)
    blocks.drop(columns="order").to_csv(folder / "pit_blocks.csv", index=False)
    depth = np.arange(0, 10 * benches + 1.0)
    wall = radius - 1.6 * depth - side
    turn = (1 / 0.08 / wall).cumsum()
    ramp = np.column_stack([wall * np.cos(turn), wall * np.sin(turn), -depth])
    roads = [np.vstack([[1000, 0, 0], ramp]), [(1300, 0, 0), (1000, 0, 0), (1000, 1200, 0), (0, 1300, 0)]]
    write_geojson(folder / "roads.geojson", roads)
    write_terrain(folder / "terrain.tif", lambda x, y: 0, (-2000, -2000, 4000, 4000), 50)
    dumps = []
    for name, toe, at in (
        ("east", (1300, -1100, 3500, 1100), [1300, 0]),
        ("north", (-1100, 1300, 1100, 3500), [0, 1300]),
    ):
        write_geojson(folder / f"{name}.geojson", [shapely.box(*toe)])
        gate = [{"name": "gate", "at": at}]
        dumps.append(
            {"name": name, "footprint": f"{name}.geojson", "top": 80, "lift_height": 20, "entrance": gate}
        )
    pit = {"name": "cone", "blocks": "pit_blocks.csv", "size": [side, side, 10], "waste": ["waste"]}
    _write_project(folder, pit | {"exit": [{"name": "ramp", "at": [1000, 0]}]}, dumps, "waste")


def _write_project(folder: Path, pit: object, dumps: object, material: str) -> None:
    keys = {"terrain": "terrain.tif", "roads": "roads.geojson", "block_size": 40, "discount_rate": 0.08}
    materials = [{"name": material, "swell": 1.15, "density": 2.3}]
    write_toml(
        folder / "project.toml", keys | {"pit": [pit], "dump": dumps, "material": materials, "truck": TRUCK}
    )


MINES: dict[str, Callable[[Path], None]] = {
    "strip": partial(strip_mine, across=1, up=2),
    "strip_x10": partial(strip_mine, across=2, up=5),
    "strip_x100": partial(strip_mine, across=5, up=8),
    "cone": cone,
}


def main(arguments: list[str]) -> None:
    print_row("Mine", "Pit blocks", "Read, s", "Dump blocks", "Gap", "Whole run, s", "Peak, GB")
    for name in [name for name in arguments if name != "--read"] or MINES:
        with tempfile.TemporaryDirectory() as scratch:
            MINES[name](folder := Path(scratch))
            with (folder / "pit_blocks.csv").open("rb") as file:
                blocks = sum(1 for _ in file) - 1
            began = time.perf_counter()
            read_site(folder)
            cells = [name, f"{blocks:,}", f"{time.perf_counter() - began:.1f}"]
            if "--read" not in arguments:
                seconds, gigabytes, summary = measure("plan", folder, out=folder / "out")
                assert summary is not None, "no plan"
                cells += [
                    f"{summary['blocks']:,}",
                    f"{summary['gap']:.2%}",
                    f"{seconds:.0f}",
                    f"{gigabytes:.1f}",
                ]
            print_row(*cells)


if __name__ == "__main__":
    main(sys.argv[1:])
