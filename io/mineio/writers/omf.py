"""Block models in the Open Mining Format, version 1: zlib arrays followed by a JSON index."""

import json
import struct
import uuid
import zlib
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import pandas as pd

from blockmodel.blocks.voxels import Grid

MAGIC = b"\x84\x83\x82\x81" + b"OMF-v0.9.0".ljust(32, b"\0")
HEADER = len(MAGIC) + 16 + 8
GREY = [150, 150, 150]


class Model(NamedTuple):
    name: str
    grid: Grid
    blocks: pd.DataFrame  # x, y, z, dx, dy, dz and attributes
    centres: pd.DataFrame  # the same, or their sub-blocks


def write_omf(path: Path, title: str, models: Sequence[Model], heading: Callable[[str], str]) -> None:
    """Each model twice. Programs disagree on the order of a volume's cells, and it cannot hold
    sub-blocks; a set of points has neither trouble."""
    with path.open("wb") as file:
        file.write(bytes(HEADER))
        index = _Index(file, heading)
        elements = [add(model) for model in models for add in (index.volume, index.points)]
        about = {"author": "", "revision": "", "units": "m", "origin": [0.0] * 3}
        project = index.add("Project", name=title, description="", elements=elements, **about)
        start = file.tell()
        file.write(json.dumps(index.objects).encode("ascii"))
        file.seek(0)
        file.write(MAGIC + uuid.UUID(project).bytes + struct.pack("<Q", start))


class _Index:
    def __init__(self, file: BinaryIO, heading: Callable[[str], str]) -> None:
        self.file, self.heading = file, heading
        self.objects: dict[str, dict[str, Any]] = {}
        self.now = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")

    def add(self, kind: str, **fields: Any) -> str:
        key = str(uuid.uuid4())
        self.objects[key] = {"__class__": kind, "date_created": self.now, "date_modified": self.now, **fields}
        return key

    def volume(self, model: Model) -> str:
        grid, blocks = model.grid, model.blocks
        corner, size, shape = (
            (grid.west, grid.south, grid.base),
            (grid.dx, grid.dy, grid.dz),
            grid.shape[::-1],
        )
        ijk = np.floor((blocks[["x", "y", "z"]].to_numpy() - corner) / size).astype(int)
        cell = np.ravel_multi_index(tuple(ijk.T), shape, order="F")  # x runs fastest, then y
        geometry = self.add(
            "VolumeGridGeometry",
            origin=list(map(float, corner)),
            **{f"axis_{axis}": unit for axis, unit in zip("uvw", np.eye(3).tolist(), strict=True)},
            **{f"tensor_{axis}": [float(s)] * n for axis, s, n in zip("uvw", size, shape, strict=True)},
        )
        attributes = blocks.drop(columns=["x", "y", "z", "dx", "dy", "dz"])
        data = [self._data(blocks[name], "cells", cell, int(np.prod(shape))) for name in attributes]
        return self._element("VolumeElement", model.name, geometry, data, subtype="volume")

    def points(self, model: Model) -> str:
        centres, count = model.centres, len(model.centres)
        vertices = self._array("Vector3Array", centres[["x", "y", "z"]].to_numpy("<f8"))
        geometry = self.add("PointSetGeometry", origin=[0.0] * 3, vertices=vertices)
        attributes = centres.drop(columns=["x", "y", "z"])
        data = [self._data(centres[name], "vertices", np.arange(count), count) for name in attributes]
        name = f"{model.name} (centres)"
        return self._element("PointSetElement", name, geometry, data, subtype="point", textures=[])

    def _element(self, kind: str, name: str, geometry: str, data: list[str], **more: Any) -> str:
        return self.add(kind, name=name, description="", color=GREY, geometry=geometry, data=data, **more)

    def _data(self, column: pd.Series, location: str, at: np.ndarray, count: int) -> str:
        fields = {"name": self.heading(str(column.name)), "description": "", "location": location}
        if not isinstance(column.dtype, pd.CategoricalDtype):
            numbers = np.full(count, np.nan, "<f8")
            numbers[at] = column
            return self.add("ScalarData", array=self._array("ScalarArray", numbers), **fields)
        codes = np.full(count, -1, "<i8")
        codes[at] = column.cat.codes
        names = self.add("StringArray", array=list(column.cat.categories))
        legend = self.add("Legend", name=fields["name"], description="", values=names)
        return self.add("MappedData", array=self._array("ScalarArray", codes), legends=[legend], **fields)

    def _array(self, kind: str, values: np.ndarray) -> str:
        start = self.file.tell()
        length = self.file.write(zlib.compress(values.tobytes(), 1))
        return self.add(kind, array={"start": start, "dtype": values.dtype.str, "length": length})
