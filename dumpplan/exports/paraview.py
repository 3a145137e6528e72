"""blocks.vtu, and the files that set it in its surroundings and in time."""

from pathlib import Path

import numpy as np

from blockmodel.basics.arrays import Bools
from dumpplan.exports.backdrop import picture_ground, picture_grounds
from dumpplan.exports.filling import Filling
from dumpplan.results.haulage import first_driven
from mineio.writers import vtk

GROUND, ROADS, RAMPS = "scene/ground.vtp", "scene/roads.vtp", "scene/ramps.vtp"
MINED_GROUND = "scene/ground_{:03}.vtp"  # at the end of each period, from 1, where there is a pit


def write_scene(filling: Filling, folder: Path) -> None:
    site, columns = filling.site, _columns(filling)
    _write_blocks(folder / "blocks.vtu", filling, columns, np.ones(len(filling.table), bool))
    (folder / "scene").mkdir()
    x, y, z = picture_ground(site)
    vtk.write_ground(folder / GROUND, x, y, z)
    for t, z in enumerate(picture_grounds(site, filling.plan) if site.pits and filling.planned else (), 1):
        vtk.write_ground(folder / MINED_GROUND.format(t), x, y, z)
    opens, closes = np.array([(each.start + 1, each.stop) for each in site.road_periods]).T
    vtk.write_lines(folder / ROADS, site.roads, opens=opens, closes=closes)
    _write_ramps(folder / RAMPS, filling)
    if not (filling.planned and site.spec.export.paraview):
        return
    # Each block is stored once: a time step lists the files of all periods so far.
    files, steps = [ROADS], []
    slim = {name: columns[name] for name in ("id", "dump", "lift", "period", "year", "material", "haul")}
    for t, period in enumerate(site.problem.periods):
        if (started := filling.period == t).any():
            files = [*files, f"scene/period_{t + 1:03}.vtu"]
            _write_blocks(folder / files[-1], filling, slim, started)
        steps.append((period.start, [MINED_GROUND.format(t + 1) if site.pits else GROUND, *files]))
    vtk.write_series(folder / "sequence.pvd", steps)


def _write_ramps(path: Path, filling: Filling) -> None:
    """The ramps in short stretches, each with the period that first drives it, from 1."""
    problem, stretches, periods = filling.site.problem, [], []
    for d, dump in enumerate(problem.blocks.dumps):
        if (ways := dump.ways) is not None:
            ramp = ways.is_ramp & (ways.parent >= 0)
            stretches += list(np.stack([ways.start[ramp], ways.xyz[ramp]], axis=1))
            first = first_driven(problem, d, filling.period)[ramp]
            periods += np.where(first < len(problem.periods), first + 1, -1).tolist()
    if stretches:
        vtk.write_lines(path, stretches, period=np.array(periods))


def _columns(filling: Filling) -> dict[str, np.ndarray]:
    """VTK colours by numbers, so a name is its place in the legend, from 1."""
    table = filling.table
    named = {key: np.where(code >= 0, code + 1, -1) for key, code in filling.codes.items()}
    whole = {key: table[key].to_numpy(int, na_value=-1) for key in ("year", "sequence")}
    special = named | whole | {"placed": filling.placed, "cost": filling.cost}
    return {name: special[name] if name in special else table[name].to_numpy() for name in [*table, *special]}


def _write_blocks(path: Path, filling: Filling, columns: dict[str, np.ndarray], chosen: Bools) -> None:
    blocks, parts = filling.site.problem.blocks, []
    for dump in blocks.dumps:
        rows = np.flatnonzero(chosen[dump.rows]) + dump.rows.start
        parts.append((dump.grid, blocks.i[rows], blocks.j[rows], blocks.lift[rows]))
    kept = columns if chosen.all() else {name: values[chosen] for name, values in columns.items()}
    vtk.write_cells(path, parts, kept, "year", {"legend": filling.legend})
