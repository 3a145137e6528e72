"""Brings one file's coordinates into the project's: axes, units and coordinate system."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from blockmodel.basics.arrays import Bounds, Floats
from blockmodel.basics.errors import InputError, concerning, warn
from blockmodel.basics.messages import joined, tr
from mineio.drawings.coordinates import cannot_be_degrees, describe, looks_like_degrees
from mineio.drawings.systems import crs_name, is_modern, parse_crs, same_system, transformer, unfit, utm_hint
from mineio.files.measures import metres_in
from mineio.files.reference import FileRef

if TYPE_CHECKING:
    from pyproj import CRS


@dataclass(frozen=True)
class Conversion:
    """Applied in the order of its fields."""

    swap: bool = False
    scale: float = 1.0
    transformer: Any = None
    z_scale: float = 1.0
    system: str = ""  # the name of the file's own

    def describe(self) -> str:
        if self.transformer is not None:
            sentences = [tr("Converted from {system}.", system=self.system)]
        else:
            sentences = [tr("In {system}.", system=self.system)] if self.system else []
        if self.swap:
            sentences.append(tr("The axes are swapped."))
        if self.scale == self.z_scale == 1:
            return joined(" ", sentences if self.transformer else [*sentences, tr("Read as metres.")])
        scaled = tr(
            "Positions are multiplied by {plan:.7g} and elevations by {level:.7g}.",
            plan=self.scale,
            level=self.z_scale,
        )
        return joined(" ", [*sentences, scaled])

    def forward(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        x, y = (y, x) if self.swap else (x, y)
        x, y = x * self.scale, y * self.scale
        return self._transform(x, y, "FORWARD")

    def backward(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        x, y = self._transform(x, y, "INVERSE")
        x, y = x / self.scale, y / self.scale
        return (y, x) if self.swap else (x, y)

    def _transform(self, x: Floats, y: Floats, direction: str) -> tuple[Floats, Floats]:
        return (x, y) if self.transformer is None else self.transformer.transform(x, y, direction=direction)

    def bounds(self, bounds: Bounds, backward: bool = False) -> Bounds:
        x, y = np.meshgrid(np.linspace(bounds[0], bounds[2], 21), np.linspace(bounds[1], bounds[3], 21))
        x, y = (self.backward if backward else self.forward)(x.ravel(), y.ravel())
        known = np.isfinite(x) & np.isfinite(y)
        if not known.any():
            return np.inf, np.inf, np.inf, np.inf
        return float(x[known].min()), float(y[known].min()), float(x[known].max()), float(y[known].max())


class Grid:
    """The project's coordinate system or, where it has none, the one that its files agree on."""

    def __init__(self, crs: str | int | None) -> None:
        with concerning("crs"):
            self.crs = None if crs is None else parse_crs(crs, tr("The project file"))
        self.declared: tuple[CRS, str] | None = None
        if self.crs is not None and (reason := unfit(self.crs)):
            raise InputError(
                tr(
                    "The project's crs cannot be used. {reason} Give a projected system in metres, such as "
                    "the site's UTM or Gauss-Krüger zone; files in other systems are converted to it.",
                    reason=reason,
                ),
                key="crs",
            )

    def conversion(
        self,
        ref: FileRef,
        crs: str | None,
        bounds: Bounds,
        swap: bool,
        unit: float | None,
        z_unit: float | None,
        has_z: bool,
    ) -> Conversion:
        """`crs`, `unit` and `z_unit` are what the file itself declares; keys on `ref` overrule them."""
        name = ref.file.name
        if ref.units is not None:
            unit = z_unit = metres_in(ref.units)
            if unit is None:
                raise InputError(
                    tr(
                        '{name}: units = "{units}" is not known. Use "m", "mm", "cm", "ft" or "us-ft".',
                        name=name,
                        units=ref.units,
                    )
                )
        bounds = (bounds[1], bounds[0], bounds[3], bounds[2]) if swap else bounds
        written = ref.crs if ref.crs is not None else crs
        own = None if written is None else parse_crs(written, name)
        if own is not None and own.is_engineering:
            unit, own = unit or own.axis_info[0].unit_conversion_factor, None
        if own is not None and own.is_geographic and cannot_be_degrees(bounds):
            warn(
                tr(
                    "{name} is labelled {system}, but lies at {extent}, which cannot be degrees. The label "
                    "is ignored; give the file its true crs.",
                    name=name,
                    system=crs_name(own),
                    extent=describe(bounds),
                )
            )
            own = None
        if own is None:
            if looks_like_degrees(bounds) and unit is None:
                raise InputError(
                    tr(
                        "{name} lies at {extent}, which looks like degrees, and names no coordinate system. "
                        'Write {{ file = "{name}", crs = "EPSG:4326" }} and give the project a projected '
                        "crs, or export the file in metres.",
                        name=name,
                        extent=describe(bounds),
                    )
                )
            return Conversion(swap, unit or 1.0, None, z_unit or unit or 1.0)
        native = 1.0 if own.is_geographic else own.axis_info[0].unit_conversion_factor
        vertical = [axis.unit_conversion_factor for axis in own.axis_info if axis.direction == "up"]
        z_unit = z_unit or unit or next(iter(vertical), None)
        if z_unit is None and native != 1 and has_z:
            raise InputError(
                tr(
                    "{name} has its positions in {unit} ({system}) but does not say what its elevations are "
                    'in. Write {{ file = "{name}", units = "ft" }}, or units = "m" if they are metres.',
                    name=name,
                    unit=own.axis_info[0].unit_name,
                    system=crs_name(own),
                )
            )
        # A drawing in millimetres may be given a system in metres; a file's own system fixes its units.
        scale = 1.0
        if unit and not own.is_geographic and (ref.units is None or (crs is None and native == 1)):
            scale = unit / native if abs(unit / native - 1) > 1e-5 else 1.0
        own = own.to_2d()
        if self.crs is None:
            self._agree(name, own, bounds)
            return Conversion(swap, scale, None, z_unit or 1.0, own.name)
        return Conversion(swap, scale, self._transformer(name, own, bounds, scale), z_unit or 1.0, own.name)

    def _agree(self, name: str, own: "CRS", bounds: Bounds) -> None:
        if reason := unfit(own):
            remedy = tr(
                "The project has no crs to convert it to. Add a projected one in metres to the project file."
            )
            raise InputError(
                joined(": ", [name, joined(" ", filter(None, [reason, remedy, utm_hint(own, bounds)]))])
            )
        if self.declared is None:
            self.declared = own, name
        elif not same_system(own, self.declared[0], bounds):
            raise InputError(
                tr(
                    "{name} is in {system} but {other} is in {other_system}. Add crs to the project file, "
                    "naming the system of its `at` positions; every file is then converted to it.",
                    name=name,
                    system=crs_name(own),
                    other=self.declared[1],
                    other_system=crs_name(self.declared[0]),
                )
            )

    def _transformer(self, name: str, own: "CRS", bounds: Bounds, scale: float) -> Any:
        from pyproj.exceptions import ProjError

        assert self.crs is not None
        if own.equals(self.crs.to_2d(), ignore_axis_order=True):
            return None
        try:
            found = transformer(own, self.crs.to_2d())
        except ProjError:
            raise InputError(
                tr(
                    "{name}: there is no way from {system} to {target}. Export it in the project's system.",
                    name=name,
                    system=crs_name(own),
                    target=crs_name(self.crs),
                )
            ) from None
        middle = (bounds[0] + bounds[2]) / 2 * scale, (bounds[1] + bounds[3]) / 2 * scale
        if not np.isfinite(found.transform(*middle)).all():
            raise InputError(
                tr(
                    "{name} lies at {extent}, which cannot be converted from {system} to {target}. Check "
                    'for a zone prefix on the eastings or northing first (axes = "yx"), and give the true '
                    'system with {{ file = "{name}", crs = "…" }}.',
                    name=name,
                    extent=describe(bounds),
                    system=crs_name(own),
                    target=crs_name(self.crs),
                )
            )
        if "ballpark" in found.description.lower() and not (is_modern(own) and is_modern(self.crs)):
            warn(
                tr(
                    "{name}: no datum shift is known from {system} to {target}, so none is applied. Check a "
                    "known point; between old and new datums positions can be out by 100 m or more.",
                    name=name,
                    system=crs_name(own),
                    target=crs_name(self.crs),
                )
            )
        return found
