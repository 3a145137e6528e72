"""Coordinate systems and units, as files name them."""

import re
from typing import TYPE_CHECKING

import numpy as np

from blockmodel.basics.arrays import Bounds
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.files.measures import FOOT, US_FOOT, metres_in

if TYPE_CHECKING:
    from pyproj import CRS


def height_unit(written: str) -> float | None:
    """Metres in a unit as GIS packages spell it.

    >>> height_unit("Foot_US") == US_FOOT, height_unit("international feet"), height_unit("m a.s.l.")
    (True, 0.3048, 1.0)
    """
    words = re.findall(r"[^\W\d_]+", written.casefold())
    unit = metres_in(written) or next(filter(None, (metres_in(word) for word in words if word != "in")), None)
    if unit is None and re.search("foot|feet", written, re.IGNORECASE):
        unit = FOOT
    return US_FOOT if unit == FOOT and re.search("(?<![a-z])us|us$|survey", written.casefold()) else unit


def parse_crs(value: str | int, where: str) -> "CRS":
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        return CRS.from_user_input(value.strip().replace("：", ":") if isinstance(value, str) else value)
    except CRSError:
        raise InputError(
            tr(
                '{where}: crs = "{crs}" is not a known coordinate system. Give an EPSG code such as '
                '"EPSG:32645", or leave crs out for a local mine grid.',
                where=where,
                crs=str(value)[:80],
            )
        ) from None


def crs_name(crs: "CRS") -> str:
    code = crs.to_authority(min_confidence=90)
    return ":".join(code) if code else crs.name


def unfit(crs: "CRS") -> str | None:
    """A sentence on why lengths cannot be measured in `crs`, if they cannot."""
    if crs.is_geographic:
        return tr("{system} is in degrees.", system=crs_name(crs))
    if crs.is_geocentric or (crs.is_vertical and not crs.is_compound):
        return tr("{system} is not a map projection.", system=crs_name(crs))
    if abs(crs.axis_info[0].unit_conversion_factor - 1) > 1e-9:
        return tr("{system} is in units of {unit}.", system=crs_name(crs), unit=crs.axis_info[0].unit_name)
    if crs.coordinate_operation and "Pseudo Mercator" in crs.coordinate_operation.method_name:
        return tr("{system} is Web Mercator, which stretches distances.", system=crs_name(crs))
    return None


def same_system(a: "CRS", b: "CRS", bounds: Bounds) -> bool:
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


def utm_hint(crs: "CRS", bounds: Bounds) -> str:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        longitude, latitude = Transformer.from_crs(crs, 4326, always_xy=True).transform(*bounds[:2])
    except ProjError:
        return ""
    if not (abs(longitude) < 180 and abs(latitude) <= 84):
        return ""
    code = (32601 if latitude >= 0 else 32701) + int((longitude + 180) // 6)
    return tr('The UTM zone there is crs = "EPSG:{code}".', code=code)
