"""Make sample_data/strip_mine: python -m sample_data.make_strip_mine

A synthetic coal mine on a local grid, whose face advances east. The benchmarks scale it up.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from blockmodel.basics.arrays import Floats
from sample_data.synthetic import blob, hills, write_geojson, write_terrain

ORIGIN = (30_000.0, 60_000.0)
CREST, FIRST_YEAR = 1200.0, 2026
OVERBURDEN, COAL = 2.3, 1.4  # t/m³


@dataclass(frozen=True)
class StripMine:
    """In metres. The lowest bench is coal, and each bench's face is `behind` that of the one above."""

    years: int = 9
    advance: float = 200.0
    width: float = 700.0
    benches: int = 4
    bench_height: float = 12.0
    berm: float = 50.0
    behind: float = 75.0
    block: float = 25.0

    @property
    def length(self) -> float:
        return self.advance * (self.years + 1)

    def ground(self, x: Floats, y: Floats) -> Floats:
        """Level to within a metre or two over the pit, and rising into low hills north of it."""
        north = np.clip((y - self.width - 100) / 600, 0, 1)
        return (CREST + 8 * north + (0.6 + 4 * north) * hills(3, 900)(x, y)).round(2)

    def blocks(self, across: int = 1, up: int = 1) -> pd.DataFrame:
        """Each block may be split so many times in plan, and in height."""
        side, tables = self.block / across, []
        for k in range(self.benches):
            along = np.arange(k * self.berm, self.length - k * self.behind, side) + side / 2
            x, y = (
                a.ravel()
                for a in np.meshgrid(
                    along, np.arange(k * self.berm, self.width - k * self.berm, side) + side / 2
                )
            )
            year = FIRST_YEAR + np.maximum((x + k * self.behind) // self.advance - 1, 0).astype(int)
            floor, coal = CREST - (k + 1) * self.bench_height, k == self.benches - 1
            height = (self.ground(x, y) - floor if k == 0 else self.bench_height + 0 * x) / up
            for n in range(up):
                columns = {"XC": x + ORIGIN[0], "YC": y + ORIGIN[1], "ZC": floor + (n + 0.5) * height}
                columns |= {"XINC": side + 0 * x, "YINC": side + 0 * x, "ZINC": height, "YEAR": year}
                rock = {"DENSITY": COAL if coal else OVERBURDEN, "MATERIAL": "coal" if coal else "overburden"}
                tables.append(pd.DataFrame({**columns, **rock}))
        return pd.concat(tables)

    def write(self, folder: Path, outside: shapely.Polygon, across: int = 1, up: int = 1) -> None:
        """All but the project file. The exit is at the pit's north-west corner."""
        gate = (0.0, outside.bounds[1] - 20)
        west, south, east, north = shapely.box(0, 0, self.length, self.width).union(outside).bounds
        write_terrain(
            folder / "terrain.tif",
            self.ground,
            (west - 300, south - 300, east + 300, north + 300),
            20,
            ORIGIN,
        )
        self.blocks(across, up).to_csv(
            folder / "pit_blocks.csv", index=False, float_format="%.8g", lineterminator="\n"
        )
        write_geojson(folder / "outside.geojson", [outside], ORIGIN)
        write_geojson(folder / "inside.geojson", [shapely.box(0, 0, self.length, self.width)], ORIGIN)
        write_geojson(folder / "roads.geojson", [[(-20, self.width), (-60, self.width + 120), gate]], ORIGIN)
        # The box cut's ramp runs down across the berms of the west wall.
        depth = (self.benches - 1) * self.bench_height
        top = (-20, self.width, float(self.ground(np.array([-20.0]), np.array([self.width]))[0]))
        foot = ((self.benches - 1) * self.berm - 20, self.width - depth / 0.08, CREST - depth)
        write_geojson(folder / "ramp.geojson", [[top, foot]], ORIGIN)


if __name__ == "__main__":
    StripMine().write(Path(__file__).with_name("strip_mine"), blob(4, (60, 1420), 7.0e5, 1.5))
