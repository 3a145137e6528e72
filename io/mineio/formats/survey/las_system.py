"""The coordinate system and units of a LAS file, from its WKT or its GeoTIFF keys."""

import math
from typing import TYPE_CHECKING, Any

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.drawings.drawing import Drawing
from mineio.drawings.systems import parse_crs
from mineio.files.measures import FOOT, US_FOOT, metres_in
from mineio.files.reference import FileRef

if TYPE_CHECKING:
    from pyproj import CRS

_GEOGRAPHIC, _PROJECTED, _LINEAR_UNIT, _VERTICAL, _VERTICAL_UNIT = 2048, 3072, 3076, 4096, 4099  # keys
_EPSG_CODES = range(1024, 32767)  # 32767 is a system of the writer's own
_METRES = {9001: 1.0, 9002: FOOT, 9003: US_FOOT}
_DEGREE = 111_000.0  # m, roughly


def take_system(drawing: Drawing, ref: FileRef, header: Any) -> tuple[float, float]:
    """Gives the factor that brings positions into the unit of the system, and the metres in a unit as stored.

    Writers often give the code of a zone in metres, and say by another key that their numbers are feet.
    """
    name, records = ref.file.name, [*header.vlrs, *(header.evlrs or [])]
    keys = {key.id: key.value_offset for record in records for key in getattr(record, "geo_keys", ())}
    wkt = next((r.string for r in records if type(r).__name__ == "WktCoordinateSystemVlr" and r.string), None)
    code = keys.get(_PROJECTED, keys.get(_GEOGRAPHIC, 0))
    crs = _parsed(drawing, name, wkt or code) if wkt or code in _EPSG_CODES else None
    drawing.crs = crs.to_wkt() if crs else None
    drawing.z_unit = _METRES.get(keys.get(_VERTICAL_UNIT, 0))
    if drawing.z_unit is None and not wkt and keys.get(_VERTICAL, 0) in _EPSG_CODES:
        drawing.z_unit = _height_unit(keys[_VERTICAL])
    if crs is not None and crs.is_geographic:
        return 1.0, _DEGREE
    native = crs.axis_info[0].unit_conversion_factor if crs else 1.0
    unit = native if wkt else _METRES.get(keys.get(_LINEAR_UNIT, 0), native)
    if math.isclose(unit, native, rel_tol=1e-5):
        return 1.0, native
    if drawing.z_unit is None and ref.units is None:
        drawing.z_unit = unit
        drawing.account.guess(
            name,
            tr(
                "It gives its positions in {unit}, and no unit for its elevations, which are taken to be in "
                "the same. Set units if they are not.",
                unit=tr("metres") if unit == 1 else tr("feet"),
            ),
        )
    if ref.crs is not None or (crs is None and metres_in(ref.units or "m") != 1):  # these scale it later
        drawing.unit = unit
        return 1.0, unit
    return unit / native, unit


def _parsed(drawing: Drawing, name: str, written: str | int) -> "CRS | None":
    try:
        return parse_crs(written, name)
    except InputError:
        drawing.account.leave_out(name, tr("Its coordinate system cannot be read. Set crs on the file."))
        return None


def _height_unit(code: int) -> float | None:
    """Older files give the code of a datum or an ellipsoid here, which says nothing of the unit."""
    try:
        system = parse_crs(code, "")
    except InputError:
        return None
    return system.axis_info[0].unit_conversion_factor if system.is_vertical else None
