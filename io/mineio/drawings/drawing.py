"""What a geometry file holds, in its own coordinates."""

import fnmatch
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from blockmodel.basics.arrays import Bounds, Floats, Ints
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import Subject, joined, tr, with_subject
from mineio.drawings.account import Account
from mineio.files.numerals import readings
from mineio.files.text import listing

MAX_VERTICES = 30_000_000


@dataclass(frozen=True)
class Line:
    """A string of points in the order drawn. A closed one ends on its first point."""

    xyz: Floats  # n × 3; z is NaN where the file gives none
    layer: str = ""
    attributes: dict[str, Any] = field(default_factory=dict)
    polygon: int | None = None  # shared by the rings of one GIS polygon, whose outer ring comes first
    kind: str = ""  # "circle", "symbol" or "hatch", which CAD also uses for marks and shading

    @property
    def closed(self) -> bool:
        return len(self.xyz) > 3 and bool(np.abs(self.xyz[0, :2] - self.xyz[-1, :2]).max() < 1e-9)


@dataclass(frozen=True)
class Mesh:
    xyz: Floats
    triangles: Ints  # m × 3, counted from 0
    layer: str = ""


@dataclass(frozen=True)
class Points:
    xyz: Floats
    layer: str = ""
    fields: dict[str, Floats] = field(default_factory=dict)  # a number for each point, or NaN


@dataclass
class Drawing:
    format: str
    lines: list[Line] = field(default_factory=list)
    meshes: list[Mesh] = field(default_factory=list)
    points: list[Points] = field(default_factory=list)
    crs: str | None = None
    unit: float | None = None  # metres, where the format states it reliably
    z_unit: float | None = None  # the same, where elevations have a unit of their own
    claimed_unit: str | None = None  # what a DXF header says, which is often wrong
    north_first: bool = False  # the file lists northing first; x here is easting all the same
    axes_named: bool = False  # a header says which column is the easting
    listed: bool = False  # the points are rows of a table, which in order may be meant as a line
    gaps: dict[int, str] = field(default_factory=dict)  # listed points that follow a blank row, and where
    skipped: Counter[tuple[str, str]] = field(default_factory=Counter)  # by layer and kind
    hidden: set[str] = field(default_factory=set)  # layers switched off or frozen
    spare: list[str] = field(default_factory=list)  # unread columns of a table that could be its elevations
    dividers: list[str] = field(default_factory=list)  # unread columns that could tell its strings apart
    account: Account = field(default_factory=Account)

    def skipped_kinds(self) -> str:
        kinds: Counter[str] = Counter()
        for (_, kind), count in self.skipped.items():
            kinds[kind] += count
        return joined(", ", (joined(" ", [f"{count:,}", kind]) for kind, count in kinds.items()))

    @property
    def parts(self) -> list[Line | Mesh | Points]:
        return [*self.meshes, *self.lines, *self.points]

    @property
    def layers(self) -> list[str]:
        return layers_of(self.parts)

    def extent(self) -> tuple[Floats, Floats]:
        """The least and greatest x, y and z; z is NaN where there is none."""
        xyz = np.concatenate([part.xyz for part in self.parts])
        return np.fmin.reduce(xyz), np.fmax.reduce(xyz)

    def moved(self, move: Callable[[Floats], Floats]) -> "Drawing":
        parts = self.parts
        xyz = move(np.concatenate([part.xyz for part in parts]))
        pieces = iter(np.split(xyz, np.cumsum([len(part.xyz) for part in parts])[:-1]))
        return replace(
            self,
            meshes=[replace(mesh, xyz=next(pieces)) for mesh in self.meshes],
            lines=[replace(line, xyz=next(pieces)) for line in self.lines],
            points=[replace(points, xyz=next(pieces)) for points in self.points],
        )

    def bounds(self) -> Bounds:
        low, high = self.extent()
        return float(low[0]), float(low[1]), float(high[0]), float(high[1])

    def only(self, chosen: set[str]) -> "Drawing":
        return replace(
            self,
            meshes=[mesh for mesh in self.meshes if mesh.layer in chosen],
            lines=[line for line in self.lines if line.layer in chosen],
            points=[points for points in self.points if points.layer in chosen],
            skipped=Counter({key: count for key, count in self.skipped.items() if key[0] in chosen}),
        )


def number_in(value: Any) -> float:
    """The number in a field of any type, or NaN."""
    if isinstance(value, str):
        return next(iter(readings(value).values()), np.nan)
    return float(value) if isinstance(value, int | float) and not isinstance(value, bool) else np.nan


def numeric_fields(records: list[dict[str, Any]]) -> dict[str, Floats]:
    keys = dict.fromkeys(key for record in records for key in record)
    columns = {key: np.array([number_in(record.get(key)) for record in records]) for key in keys}
    return {key: values for key, values in columns.items() if np.isfinite(values).any()}


def points_with_fields(spots: list[tuple[Floats, dict[str, Any]]], layer: str) -> Points:
    xyz, records = zip(*spots, strict=True)
    return Points(np.array(xyz, dtype=np.float64), layer, numeric_fields(list(records)))


def layers_of(parts: Iterable[Line | Mesh | Points]) -> list[str]:
    return list(dict.fromkeys(part.layer for part in parts))


def match_layers(name: str, layers: list[str], patterns: str | list[str]) -> set[str]:
    """Layers by name, in any case, or by a pattern with * and ?."""
    chosen: set[str] = set()
    for pattern in [patterns] if isinstance(patterns, str) else patterns or [""]:
        wanted = pattern.strip().casefold()
        found = [layer for layer in layers if layer.strip().casefold() == wanted]
        found = found or [layer for layer in layers if fnmatch.fnmatchcase(layer.casefold(), wanted)]
        if not found and any(layers):
            raise InputError(
                tr(
                    '{name} has no geometry on a layer "{layer}". Set layer to one of {layers}.',
                    name=name,
                    layer=pattern,
                    layers=listing(layers, 40),
                )
            )
        if not found:
            raise InputError(
                tr(
                    '{name} has no geometry on a layer "{layer}". It has no layers: drop the key.',
                    name=name,
                    layer=pattern,
                )
            )
        chosen.update(found)
    return chosen


def damaged(name: str, cause: str) -> InputError:
    """`cause` is a whole sentence."""
    return InputError(
        tr(
            "{name}: {cause} The file is damaged or cut short; export or copy it again.",
            name=name,
            cause=cause,
        )
    )


def make_mesh(name: str, xyz: Floats, triangles: Ints, layer: str = "") -> Mesh:
    """A mesh of the vertices that its triangles use, once their numbers are seen to be in range."""
    triangles = np.asarray(triangles, dtype=np.int64).reshape(-1, 3)
    wrong = np.flatnonzero(((triangles < 0) | (triangles >= len(xyz))).any(axis=1))
    if len(wrong):
        raise damaged(
            name,
            tr(
                "Triangle {number:,} uses a point that is not among the {count:,} given.",
                number=wrong[0] + 1,
                count=len(xyz),
            ),
        )
    used = np.zeros(len(xyz), dtype=bool)
    used[triangles] = True
    return Mesh(np.asarray(xyz[used], dtype=np.float64), (np.cumsum(used) - 1)[triangles], layer)


def place(point: Any) -> dict[str, Any]:
    """The x and y of a message. Its error or warning then carries the point, for the map.

    >>> InputError(tr("({x:.1f}, {y:.1f})", **place([5, 7, 100]))).notes[0].at
    [(5.0, 7.0)]
    """
    x, y = float(point[0]), float(point[1])
    return {"x": x, "y": y, "subject": with_subject("", Subject(at=((x, y),)))}
