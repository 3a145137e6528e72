"""How fast the readers and surfaces are: python benchmarks/readers.py [TRIANGLES ...]"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.surfaces.tin import TinSurface
from mineio.drawings.drawing import Drawing, Line, Mesh
from mineio.files.table import read_table
from mineio.formats.readers import read_drawing
from mineio.geometry.surfaces import design_from, ground_from

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import drafting


def timed(job: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    start = time.perf_counter()
    return job(*arguments), time.perf_counter() - start


def hills(triangles: int) -> tuple[Floats, Ints]:
    side = int((triangles / 2) ** 0.5) + 1
    random = np.random.default_rng(0)
    x, y = (
        (np.indices((side, side)).reshape(2, -1) + random.uniform(-0.3, 0.3, (2, side * side))) * 3000 / side
    )
    xyz = (drafting.SITE + np.column_stack([x, y, 900 + 40 * np.sin(x / 300) * np.cos(y / 200)])).round(3)
    corner = np.arange(side * side).reshape(side, side)[:-1, :-1].reshape(-1, 1, 1)
    return xyz, (corner + np.array([(0, side, 1), (1, side, side + 1)])).reshape(-1, 3)


def contours(points: int) -> list[Line]:
    turn = np.linspace(0, 2 * np.pi, points // 100) % (2 * np.pi)
    shape = (1 + 0.2 * np.sin(7 * turn)) * np.exp(1j * turn)
    return [
        Line(np.column_stack([(r * shape).real, (r * shape).imag, 0 * turn + 999 - r / 5]))
        for r in range(10, 1010, 10)
    ]


def xyz_points(xyz: Floats, _: Ints) -> dict[str, bytes]:
    return {"a.xyz": drafting.rows("{} {} {}", xyz).encode()}


def run(count: int) -> None:
    xyz, triangles = hills(count)
    print(f"\n{len(triangles):,} triangles")
    for writer in [*drafting.WRITERS, xyz_points]:
        with tempfile.TemporaryDirectory() as folder:
            ref = drafting.write_all(Path(folder), writer(xyz, triangles))
            size = sum(path.stat().st_size for path in Path(folder).iterdir()) / 1e6
            seconds = min(timed(read_drawing, ref)[1] for _ in range(3))
        print(f"{writer.__name__:<16}{size:7.1f} MB{seconds:7.2f} s{size / seconds:7.0f} MB/s", flush=True)
    x, y = (np.random.default_rng(1).uniform(0, 3000, (3_000_000, 2)) + drafting.SITE[:2]).T
    tin, seconds = timed(TinSurface, xyz, triangles)
    print(f"index {seconds:.2f} s; 3 million scattered samples {timed(tin.heights, x, y)[1]:.2f} s")
    print(
        f"checked and indexed as a design "
        f"{timed(design_from, '', Drawing('', meshes=[Mesh(xyz, triangles)]), True)[1]:.2f} s"
    )
    print(
        f"{count // 10:,} contour points "
        f"{timed(ground_from, '', Drawing('', contours(count // 10)), True, None)[1]:.2f} s"
    )
    with tempfile.TemporaryDirectory() as folder:
        text = "block,period,source,volume\n" + drafting.rows("{n},2027,pit,{0}.5", triangles)
        path = drafting.saved(Path(folder) / "placements.csv", text).file
        seconds = timed(lambda: read_table(path).columns(["volume"]).numbers("volume"))[1]
        print(f"table of {len(triangles):,} rows {seconds:.2f} s, {len(text) / 1e6 / seconds:.0f} MB/s")


if __name__ == "__main__":
    small = hills(100)
    for writer in drafting.WRITERS:  # imports and compilation are not what is measured
        with tempfile.TemporaryDirectory() as scratch:
            design_from("", read_drawing(drafting.write_all(Path(scratch), writer(*small))), True)
    ground_from("", Drawing("", contours(5000)), True, None)
    for argument in sys.argv[1:] or ["100000", "1000000"]:
        run(int(argument))
