"""Coordinate systems and units, as files name them."""

import re
from typing import TYPE_CHECKING

import numpy as np

from blockmodel.basics.arrays import Bounds
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.files.measures import FOOT, US_FOOT, metres_in

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

# Where a PROJ string or WKT names a file, and the bare names that are looked up only in PROJ's own data.
_FILES = (
    r"""\b(?:init|\w*grids)\s*=\s*("[^"]*|[^\s"<]*)""",
    r"""(?s)\A(?=.*\bproj\s*=).*?\b(?:file|model)\s*=\s*("[^"]*|[^\s"<]*)""",
    r"""(?:PARAMETERFILE\s*[\[(]\s*"[^"]*|PROJ4_GRIDS)"\s*,\s*"([^"]*)""",
)
_BARE_NAME = re.compile(r"(?:epsg|esri):\d+|[\w@,.+ -]*", re.IGNORECASE)
_MODERN = re.compile(
    r"World.Geodetic.System.1984|WGS.?(19)?84|China.2000|CGCS.?2000|International.Terrestrial|ITRF|GSK.?2011"
    r"|Geodezicheskaya Sistema Koordinat 2011",
    re.IGNORECASE,
)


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


def refuse_paths(text: str, where: str) -> None:
    """PROJ would open a path or web address that a coordinate system names."""
    for named in (
        found.strip('"') for pattern in _FILES for found in re.findall(pattern, text, re.IGNORECASE)
    ):
        if not _BARE_NAME.fullmatch(named):
            raise InputError(
                tr(
                    '{where}: its coordinate system links to "{link}", and links are never followed. Give '
                    "an EPSG code, or a definition that names no file.",
                    where=where,
                    link=named[:80],
                )
            )


def parse_crs(value: str | int, where: str) -> "CRS":
    """The one way from a user's words to PROJ: a code, a name, WKT or a PROJ string."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    text = re.sub(r"(?i)^\+?init=(?=\w+:\d+$)", "", str(value).strip().replace("：", ":"))
    refuse_paths(text, where)
    try:
        if "{" in text:  # JSON can spell a path so that it is not seen
            raise CRSError(text)
        return CRS.from_user_input(text)
    except CRSError:
        raise InputError(
            tr(
                '{where}: crs = "{crs}" is not a known coordinate system. Give an EPSG code such as '
                '"EPSG:32645", or leave crs out for a local mine grid.',
                where=where,
                crs=str(value)[:80],
            )
        ) from None


def transformer(source: "CRS | int", target: "CRS | int") -> "Transformer":
    """Easting first, with only the datum grids that are installed, whatever PROJ_NETWORK says."""
    from pyproj import Transformer, network

    network.set_network_enabled(False)  # type: ignore[attr-defined]
    return Transformer.from_crs(source, target, always_xy=True)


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


def is_modern(crs: "CRS") -> bool:
    """Whether its datum was fixed by satellite. All such datums agree to a metre or two."""
    return bool(crs.datum and _MODERN.search(crs.datum.name))


def same_system(a: "CRS", b: "CRS", bounds: Bounds) -> bool:
    """One system is often written in several ways, so see whether converting moves anything."""
    from pyproj.exceptions import ProjError

    if a.equals(b, ignore_axis_order=True):
        return True
    try:
        moved = transformer(a, b).transform(*bounds[:2])
    except ProjError:
        return False
    return bool(np.allclose(moved, bounds[:2], rtol=0, atol=0.001))


def utm_hint(crs: "CRS", bounds: Bounds) -> str:
    from pyproj.exceptions import ProjError

    try:
        longitude, latitude = transformer(crs, 4326).transform(*bounds[:2])
    except ProjError:
        return ""
    if not (abs(longitude) < 180 and abs(latitude) <= 84):
        return ""
    code = (32601 if latitude >= 0 else 32701) + int((longitude + 180) // 6)
    return tr('The UTM zone there is crs = "EPSG:{code}".', code=code)
