"""Which band of a grid holds its elevations, in what unit, and which of its cells hold none."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.drawings.account import Account
from mineio.drawings.coordinates import HIGHEST
from mineio.drawings.no_data import markers
from mineio.drawings.systems import height_unit
from mineio.files.reference import FileRef
from mineio.files.text import read_bytes

_ELEVATION = re.compile(r"elev|height|altitude|terrain|(?<![a-z])(d[est]m|z|rl)(?![a-z])|高程", re.IGNORECASE)
_DERIVED = re.compile(r"hill.?shade|shaded|(?<![a-z])aspect|intensity|阴影|坡向|坡度", re.IGNORECASE)


def _alphas(raster: Any) -> list[int]:
    return [band for band, use in enumerate(raster.colorinterp, 1) if use.name == "alpha" and band > 1]


def choose_band(raster: Any, ref: FileRef, account: Account) -> int:
    name, band = ref.file.name, ref.band
    bands = [band for band in raster.indexes if band not in _alphas(raster)]
    if band is not None:
        if band not in raster.indexes:
            raise InputError(
                tr("{name} has no band {band}; it has {count}.", name=name, band=band, count=raster.count)
            )
        return band
    if raster.count >= 3 and (raster.dtypes[0] == "uint8" or raster.colorinterp[0].name == "red"):
        raise InputError(
            tr("{name} is a picture, not a grid of elevations. Export the DEM or DSM.", name=name)
        )
    named = [band for band in bands if _ELEVATION.search(raster.descriptions[band - 1] or "")]
    band = (named or bands)[0]
    if len(bands) > 1 and len(named) != 1:
        account.guess(
            name,
            tr(
                "Of its {count} bands, band {band} is taken as the elevations. Set band to choose.",
                count=len(bands),
                band=band,
            ),
        )
    if found := _DERIVED.search(f"{raster.descriptions[band - 1] or ''} {ref.file.stem}"):
        account.guess(
            name,
            tr(
                'It is called "{word}", so it may be a picture such as a hillshade. It is read as '
                "elevations; set band = {band} if it is.",
                word=found[0],
                band=band,
            ),
        )
    elif (raster.dtypes[band - 1] == "uint8" or raster.colorinterp[band - 1].name == "palette") and (
        raster.scales[band - 1],
        raster.offsets[band - 1],
    ) == (1, 0):
        account.guess(
            name,
            tr(
                "It holds 8-bit values, as a hillshade or other picture does. They are read as elevations; "
                "set band = {band} if they are.",
                band=band,
            ),
        )
    return band


def band_unit(raster: Any, ref: FileRef, band: int, account: Account) -> float | None:
    """Metres in the unit of the elevations, where the file states one."""
    tags = {key.lower().replace("_", ""): value for key, value in (raster.tags() | raster.tags(band)).items()}
    stated = [
        raster.units[band - 1],
        *map(tags.get, ("zunits", "verticalunits", "elevationunits", "units", "unit")),
    ]
    for part in map(Path, raster.files):
        if part.suffix.lower() == ".prj" and part.is_file() and part.stat().st_size:
            stated += [
                word.decode()
                for word in re.findall(rb"(?i)zunits\s+(feet|meters)", read_bytes(part, first=4096))
            ]
    written = next(filter(None, stated), "").strip()
    unit = height_unit(written)
    if unit is None and ref.units is None and written.lower() not in ("", "unknown", "none", "unspecified"):
        account.guess(
            ref.file.name,
            tr(
                'Its values are said to be in "{unit}", which is not a known length. Set units if they are '
                "elevations.",
                unit=written[:40],
            ),
        )
    return unit


def read_cells(
    raster: Any, name: str, band: int, account: Account, z_scale: float | None = None, **part: Any
) -> Floats:
    """Elevations, NaN where there is no data. With `z_scale` they are in metres, and within reason."""
    cells = raster.read(band, masked=True, **part)
    with np.errstate(invalid="ignore", over="ignore"):
        z = cells.data.astype(np.float64)
        z[np.ma.getmaskarray(cells) | ~np.isfinite(z)] = np.nan
        for alpha in _alphas(raster):  # GDAL heeds only those of whole numbers
            z[raster.read(alpha, **part) == 0] = np.nan
        false = markers(z)
        z *= raster.scales[band - 1]
        z += raster.offsets[band - 1]
        if z_scale is not None:
            z *= z_scale
            false |= np.abs(z) > HIGHEST
    if false.any():
        account.leave_out(
            name,
            tr(
                "{count:,} cells hold values such as {value:g}, which are not elevations in metres, and are "
                "taken as no data. Set the grid's no-data value, or units if it is not in metres.",
                count=false.sum(),
                value=cells.data[false][0],
            ),
        )
        z[false] = np.nan
    return z
