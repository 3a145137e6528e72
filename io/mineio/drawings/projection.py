"""Brings one file's coordinates into the project's: axes, units and coordinate system."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from blockmodel.basics.arrays import Bounds, Floats
from blockmodel.basics.errors import InputError, warn
from mineio.drawings.coordinates import describe, looks_like_degrees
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


def parse_crs(value: str | int, where: str) -> "CRS":
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        return CRS.from_user_input(value.strip().replace("：", ":") if isinstance(value, str) else value)
    except CRSError:
        raise InputError(
            f'{where}: crs = "{str(value)[:80]}" is not a known coordinate system. Give an EPSG code such as '
            '"EPSG:32645", or leave crs out for a local mine grid.'
        ) from None


def crs_name(crs: "CRS") -> str:
    code = crs.to_authority(min_confidence=90)
    return ":".join(code) if code else crs.name


def unfit(crs: "CRS") -> str | None:
    """Why lengths cannot be measured in `crs`, if they cannot."""
    if crs.is_geographic or crs.is_geocentric or (crs.is_vertical and not crs.is_compound):
        return "is in degrees" if crs.is_geographic else "is not a map projection"
    if abs(crs.axis_info[0].unit_conversion_factor - 1) > 1e-9:
        return f"is in units of {crs.axis_info[0].unit_name}"
    method = crs.coordinate_operation.method_name if crs.coordinate_operation else ""
    return "is Web Mercator, which stretches distances" if "Pseudo Mercator" in method else None


class Grid:
    """The project's coordinate system or, where it has none, the one that its files agree on."""

    def __init__(self, crs: str | int | None) -> None:
        self.crs = None if crs is None else parse_crs(crs, "The project file")
        self.declared: tuple[CRS, str] | None = None
        if self.crs is not None and (reason := unfit(self.crs)):
            raise InputError(
                f'The project\'s crs = "{crs}" {reason}. Give a projected system in metres, such as the '
                f"site's UTM or Gauss-Krüger zone; files in other systems are converted to it."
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
                    f'{name}: units = "{ref.units}" is not known. Use "m", "mm", "cm", "ft" or "us-ft".'
                )
        bounds = (bounds[1], bounds[0], bounds[3], bounds[2]) if swap else bounds
        written = ref.crs if ref.crs is not None else crs
        own = None if written is None else parse_crs(written, name)
        if own is not None and own.is_engineering:
            unit, own = unit or own.axis_info[0].unit_conversion_factor, None
        if own is None:
            if looks_like_degrees(bounds) and unit is None:
                raise InputError(
                    f"{name} lies at {describe(bounds)}, which looks like degrees, and names no coordinate "
                    f"system. "
                    f'Write {{ file = "{name}", crs = "EPSG:4326" }} and give the project a projected crs, '
                    "or export the file in metres."
                )
            return Conversion(swap, unit or 1.0, None, z_unit or unit or 1.0)
        native = 1.0 if own.is_geographic else own.axis_info[0].unit_conversion_factor
        vertical = [axis.unit_conversion_factor for axis in own.axis_info if axis.direction == "up"]
        z_unit = z_unit or unit or next(iter(vertical), None)
        if z_unit is None and native != 1 and has_z:
            raise InputError(
                f"{name} has its positions in {own.axis_info[0].unit_name} ({crs_name(own)}) but does not "
                f"say what its "
                f'elevations are in. Write {{ file = "{name}", units = "ft" }}, or units = "m" if they are '
                f"metres."
            )
        # A drawing in millimetres may be given a system in metres; a file's own system fixes its units.
        scale = 1.0
        if unit and not own.is_geographic and (ref.units is None or (crs is None and native == 1)):
            scale = unit / native if abs(unit / native - 1) > 1e-5 else 1.0
        own = own.to_2d()
        if self.crs is None:
            self._agree(name, own, bounds)
            return Conversion(swap, scale, None, z_unit or 1.0)
        return Conversion(swap, scale, self._transformer(name, own, bounds, scale), z_unit or 1.0)

    def _agree(self, name: str, own: "CRS", bounds: Bounds) -> None:
        if reason := unfit(own):
            raise InputError(
                f"{name}: its coordinate system, {crs_name(own)}, {reason}, and the project has no crs to "
                f"convert it to. Add a projected one in metres to the project file{_utm(own, bounds)}."
            )
        if self.declared is None:
            self.declared = own, name
        elif not _same(own, self.declared[0], bounds):
            raise InputError(
                f"{name} is in {crs_name(own)} but {self.declared[1]} is in {crs_name(self.declared[0])}. "
                f"Add crs to the project file, naming the system of its `at` positions; every file is then "
                f"converted to it."
            )

    def _transformer(self, name: str, own: "CRS", bounds: Bounds, scale: float) -> Any:
        from pyproj import Transformer
        from pyproj.exceptions import ProjError

        assert self.crs is not None
        if own.equals(self.crs.to_2d(), ignore_axis_order=True):
            return None
        try:
            transformer = Transformer.from_crs(own, self.crs.to_2d(), always_xy=True)
        except ProjError:
            raise InputError(
                f"{name}: there is no way from {crs_name(own)} to {crs_name(self.crs)}. Export it in the "
                f"project's system."
            ) from None
        middle = (bounds[0] + bounds[2]) / 2 * scale, (bounds[1] + bounds[3]) / 2 * scale
        if not np.isfinite(transformer.transform(*middle)).all():
            raise InputError(
                f"{name} lies at {describe(bounds)}, which cannot be converted from {crs_name(own)} to "
                f"{crs_name(self.crs)}. Check for a zone prefix on the eastings or northing first (axes = "
                f'"yx"), and give the true system with {{ file = "{name}", crs = "…" }}.'
            )
        if "ballpark" in transformer.description.lower():
            warn(
                f"{name}: no datum shift is known from {crs_name(own)} to {crs_name(self.crs)}, so none is "
                f"applied. Check a known point; between old and new datums positions can be out by 100 m or "
                f"more."
            )
        return transformer


def _same(a: "CRS", b: "CRS", bounds: Bounds) -> bool:
    """One system is often written in several ways, so see whether converting moves anything."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    if a.equals(b, ignore_axis_order=True):
        return True
    try:
        transformer = Transformer.from_crs(a, b, always_xy=True)
    except ProjError:
        return False
    return bool(np.allclose(transformer.transform(*bounds[:2]), bounds[:2], rtol=0, atol=0.001))


def _utm(crs: "CRS", bounds: Bounds) -> str:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        longitude, latitude = Transformer.from_crs(crs, 4326, always_xy=True).transform(*bounds[:2])
    except ProjError:
        return ""
    if not (abs(longitude) < 180 and abs(latitude) <= 84):
        return ""
    return f', such as crs = "EPSG:{(32601 if latitude >= 0 else 32701) + int((longitude + 180) // 6)}"'
