"""Read back what the viewer needs from a folder of results."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from dumpplan.exports.paraview import GROUND, RAMPS, ROADS
from mineio.writers.vtk import read_mesh

COLUMNS = {"x", "y", "z", "dump", "lift", "period", "year", "material", "haul", "cost", "placed"}


@dataclass(frozen=True)
class Results:
    blocks: Any  # pyvista meshes
    ground: Any | None
    roads: Any | None
    legend: dict[str, Any]
    ramps: Any | None = None

    @property
    def planned(self) -> bool:
        return bool((self.column("period") > 0).any())

    def column(self, name: str) -> np.ndarray:
        return np.asarray(self.blocks.cell_data[name])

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
    return Results(blocks, ground, roads, json.loads(blocks.field_data["legend"][0]), ramps)
