"""Read back what the viewer needs from a folder of results."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from blockmodel.basics.errors import InputError, warn
from blockmodel.basics.messages import tr
from dumpplan.exports.paraview import GROUND, MINED_GROUND, RAMPS, ROADS
from mineio.writers.csv_table import as_text
from mineio.writers.vtk import read_mesh

COLUMNS = {"x", "y", "z", "dump", "lift", "period", "year", "material", "haul", "cost", "placed"}


@dataclass(frozen=True)
class Results:
    blocks: Any  # pyvista meshes
    ground: Any | None
    roads: Any | None
    legend: dict[str, Any]
    ramps: Any | None
    grounds: dict[int, Any]  # by the period, from 1, that leaves the ground so; only where a pit is mined
    pit_flows: pd.DataFrame | None

    @property
    def planned(self) -> bool:
        return bool((self.column("period") > 0).any())

    def column(self, name: str) -> np.ndarray:
        return np.asarray(self.blocks.cell_data[name])

    @property
    def phased(self) -> bool:
        """Older results have no phases."""
        return "phase" in self.blocks.cell_data and bool(self.column("phase").max() > 1)

    def flows_in(self, period: int) -> list[tuple[str, float, str, float]]:
        """Pit, bench, dump and m³, from the highest bench down."""
        if self.pit_flows is None:
            return []
        flows = self.pit_flows[self.pit_flows["period"] == as_text(self.legend["period"][period - 1])]
        totals = flows.groupby(["pit", "bench", "dump"], sort=False)["volume"].sum()
        return list(totals.reset_index().itertuples(index=False, name=None))

    def find_period(self, label: str | None) -> int:
        """From 1. A year stands for its last period."""
        labels, years = self.legend["period"], [str(year) for year in self.legend["year"]]
        if label is None:
            return len(labels)
        for names in (labels, years):
            if found := [t for t, name in enumerate(names, 1) if name.casefold() == label.casefold()]:
                return found[-1]
        raise InputError(
            tr(
                'The plan has no period "{label}". It runs from {first} to {last}.',
                label=label,
                first=labels[0],
                last=labels[-1],
            )
        )


def read_results(folder: Path) -> Results:
    """A folder from `compare` stands for its optimal plan."""
    folder = folder.parent if folder.is_file() else folder
    found = [path for path in (folder, folder / "optimal") if (path / "blocks.vtu").is_file()]
    if not found:
        raise InputError(
            tr(
                "{folder} holds no blocks.vtu. Name the folder that you gave dumpplan plan as --out.",
                folder=folder,
            )
        )
    blocks = read_mesh(found[0] / "blocks.vtu")
    if blocks is None or "legend" not in blocks.field_data or COLUMNS - set(blocks.cell_data):
        raise InputError(
            tr("{file} is damaged, or was not written by dumpplan. Plan again.", file=found[0] / "blocks.vtu")
        )
    ground, roads, ramps = (read_mesh(found[0] / name) for name in (GROUND, ROADS, RAMPS))
    legend = json.loads(blocks.field_data["legend"][0])
    periods = range(1, len(legend["period"]) + 1)
    grounds = {t: mesh for t in periods if (mesh := read_mesh(found[0] / MINED_GROUND.format(t))) is not None}
    return Results(blocks, ground, roads, legend, ramps, grounds, _read_flows(found[0] / "pit_flows.csv"))


def _read_flows(path: Path) -> pd.DataFrame | None:
    if not path.is_file():
        return None
    kinds = {"period": str, "pit": str, "dump": str, "bench": float, "volume": float}
    try:
        return pd.read_csv(path, usecols=list(kinds), dtype=kinds, keep_default_na=False)
    except (OSError, ValueError):
        warn(
            tr("{file} cannot be read, so the flows from bench to dump are not shown.", file=path), file=path
        )
        return None
