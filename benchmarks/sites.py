"""A family of synthetic sites, each written at about a given number of blocks."""

import re
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from blockmodel.basics.arrays import Floats
from sample_data.synthetic import Height, blob, hills, write_geojson, write_rows, write_terrain, write_toml

YEARS = range(2030, 2041)
FILL = 0.65  # of the room, over the whole schedule
LIFT = 15.0
Table = dict[str, Any]
Row = tuple[Any, ...]


def _rolling(x: Floats, y: Floats) -> Floats:
    return 1000 + 6 * hills(1, 1500)(x, y)


def _valley(x: Floats, y: Floats) -> Floats:
    depth = np.clip((x - 500) * 0.06, 0, None) * np.exp(-(((y - 120 * np.sin(x / 400)) / 520) ** 2))
    return _rolling(x, y) - depth


def _hillside(x: Floats, y: Floats) -> Floats:
    return _rolling(x, y) - 0.075 * np.clip(x - 600, 0, None)


def write_site(
    folder: Path, blocks: int, ground: Height, dumps: list[Table], rows: list[Row], **keys: Any
) -> Path:
    """`rows` are period, source, material, share of the waste, and haul and rise in the pit."""
    sources = keys.pop("source", [{"name": "pit", "at": [0, 0]}])
    roads = keys.pop("roads", [])
    x, y = (a.ravel() for a in np.meshgrid(np.arange(-4000.0, 4000, 20), np.arange(-3000.0, 3000, 20)))
    room = cells = 0.0
    for dump in dumps:
        outline = dump.pop("outline")
        write_geojson(folder / f"{dump['name']}.geojson", [outline])
        inside = shapely.contains_xy(outline, x, y)
        slope = 0.48 * shapely.distance(outline.exterior, shapely.points(x[inside], y[inside]))
        thick = np.minimum(dump["top"] - ground(x[inside], y[inside]), slope).clip(0)
        room, cells = room + 400 * thick.sum(), cells + 400 * (thick / LIFT + 0.65 * (thick > 0)).sum()
        dump.update(footprint=f"{dump['name']}.geojson", lift_height=LIFT, berm_width=10)
        for gate in dump["entrance"]:
            roads.append([(gate["at"][0], 0), gate["at"]] if gate["at"][1] else [(0, 0), gate["at"]])
    write_geojson(
        folder / "roads.geojson", [[(-2500, 0), (0, 0), (2500 if len(sources) > 1 else 500, 0)], *roads]
    )
    write_terrain(folder / "terrain.tif", ground, (-4000, -3000, 4000, 3000), 20)
    total = sum(row[3] for row in rows)
    waste = [(*row[:3], round(row[3] / total * room * FILL), *row[4:]) for row in rows]
    write_rows(folder / "waste.csv", "period,source,material,volume,haul,rise", waste)
    files = {"terrain": "terrain.tif", "roads": "roads.geojson", "schedule": "waste.csv"}
    size = round((cells / blocks) ** 0.5, 2)
    write_toml(
        folder / "project.toml", {**files, "block_size": size, **keys, "source": sources, "dump": dumps}
    )
    return folder / "project.toml"


def dump_table(
    name: str, outline: shapely.Polygon, top: float, *gates: tuple[int, int], **keys: Any
) -> Table:
    entrances = [{"name": f"gate {n + 1}", "at": list(at)} for n, at in enumerate(gates)]
    return {"name": name, "outline": outline, "top": top, "entrance": entrances, **keys}


def _pair(**keys: Any) -> list[Table]:
    return [
        dump_table("near", blob(1, (-300, 1150), 1.8e6, 1.3), 1090, (-300, 420), **keys),
        dump_table("far", blob(2, (-1200, -1500), 3.6e6, 1.3), 1075, (-700, -560), (-1700, -540), **keys),
    ]


def _steady(periods: Any = YEARS) -> list[Row]:
    return [(period, "pit", "rock", 1.0, 2500, 60) for period in periods]


def flat(folder: Path, blocks: int) -> Path:
    return write_site(folder, blocks, lambda x, y: 1000 + 0 * x, _pair(), _steady())


def _downhill(folder: Path, blocks: int, ground: Height) -> Path:
    dumps = [dump_table("fill", blob(3, (1750, 0), 3.2e6, 1.6), 1020, (500, 0)), _pair()[1]]
    return write_site(folder, blocks, ground, dumps, _steady(), discount_rate=0.08)


def valley(folder: Path, blocks: int) -> Path:
    return _downhill(folder, blocks, _valley)


def sidehill(folder: Path, blocks: int) -> Path:
    return _downhill(folder, blocks, _hillside)


def land(folder: Path, blocks: int, advance: str = "strips", periods: Any = YEARS) -> Path:
    dumps = _pair(land_cost=30, advance=advance)
    return write_site(folder, blocks, _rolling, dumps, _steady(periods), discount_rate=0.08)


def deepening(folder: Path, blocks: int) -> Path:
    """The flat rate covers far blocks while the pit is shallow, and only near ones later."""
    rows = [(year, "pit", "rock", 1.0, 300 + 250 * n, 20 + 20 * n) for n, year in enumerate(YEARS)]
    tariff = {"base": 5.34, "base_km": 3, "per_km": 1.27, "per_m_rise": 0.019}
    return write_site(folder, blocks, _rolling, _pair(), rows, cost=tariff, discount_rate=0.08)


def exits(folder: Path, blocks: int, acid: float = 0.0, periods: Any = YEARS) -> Path:
    """Mining moves from the west exit through the middle one to the east."""
    dumps = [
        dump_table("west", blob(4, (-2200, 1100), 1.3e6), 1075, (-2200, 380)),
        dump_table("north", blob(5, (300, 1500), 2.2e6, 1.3), 1090, (-100, 720), (800, 760)),
        dump_table("south", blob(6, (-700, -1600), 2.4e6, 1.2), 1075, (-700, -720)),
        dump_table("east", blob(7, (2000, -1050), 1.1e6), 1075, (2000, -380)),
    ]
    rows: list[Row] = []
    for n, year in zip(np.linspace(0, 10, len(periods)), periods, strict=True):
        for name, peak in (("west", 0), ("middle", 5), ("east", 10)):
            share, pit = max(1 - abs(n - peak) / 7, 0.1), (1200 + 90 * n, 40 + 7 * n)
            rows += [(year, name, "NAF", share * (1 - acid), *pit)] + [
                (year, name, "PAF", share * acid, *pit)
            ] * (acid > 0)
    sources = [{"name": name, "at": [x, 0]} for name, x in (("west", -1900), ("middle", 0), ("east", 1700))]
    materials = [{"name": "NAF"}, {"name": "PAF", "cover": 10, "cover_within": 2}]
    keys = {"source": sources, "material": materials, "discount_rate": 0.08}
    return write_site(folder, blocks, _rolling, dumps, rows, **keys)


def heishan(folder: Path, blocks: int) -> Path:
    shutil.copytree(Path(__file__).parent.parent / "sample_data" / "heishan", folder, dirs_exist_ok=True)
    project = folder / "project.toml"
    size = f"block_size = {30 * (49_000 / blocks) ** 0.5:.2f}"
    project.write_text(re.sub(r"block_size = \d+", size, project.read_text("utf-8")), "utf-8")
    return project


MONTHS = [f"{year}-{month:02}" for year in YEARS[:10] for month in range(1, 13)]
SITES: dict[str, Callable[[Path, int], Path]] = {
    "heishan": heishan,
    "flat": flat,
    "valley": valley,
    "sidehill": sidehill,
    "land": land,
    "land-lifts": lambda folder, blocks: land(folder, blocks, "lifts"),
    "land-free": lambda folder, blocks: land(folder, blocks, "free"),
    "monthly": lambda folder, blocks: land(folder, blocks, periods=MONTHS),
    "deepening": deepening,
    "exits": exits,
    "exits-monthly": lambda folder, blocks: exits(folder, blocks, periods=MONTHS),
    "cover": lambda folder, blocks: exits(folder, blocks, acid=0.15),
}
