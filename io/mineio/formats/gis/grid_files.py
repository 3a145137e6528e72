"""Opens a grid so that GDAL follows no link.

Left alone, GDAL picks a driver by content, for the grid and for its masks and overviews, and some drivers
call the network. So the grid's driver is named, and each such sidecar must first pass as a plain grid.
Hiding the sidecars behind rasterio's `opener` will not do: through it, world and .prj files read as empty.
"""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import rasterio
from rasterio._err import CPLE_BaseError
from rasterio._path import _UnparsedPath  # any other path is taken for an address, and cut at ! or ;
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.drawings.drawing import damaged
from mineio.drawings.systems import refuse_paths
from mineio.files.text import read_bytes

_DRIVERS_BY_START = {
    rb"II[*+]\x00|MM\x00[*+]": "GTiff",
    rb"EHFA_HEADER_TAG\x00": "HFA",
    rb"DSAA": "GSAG",
    rb"DSBB": "GSBG",
    rb"DSRB": "GS7BG",
    rb"SQLite format 3\x00": "GPKG",
    rb"(?i)ncols|nrows|[xy]llc|cellsize|d[xy]\s": "AAIGrid",
}
_DRIVERS_BY_ENDING = {".adf": "AIG", ".hgt": "SRTMHGT"}
_SETTINGS = {
    "AAIGRID_DATATYPE": "Float64",
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",  # an Erdas header names its overflow file by any path
}
_FAILURES = (RasterioError, CPLE_BaseError, UnicodeDecodeError)


@contextmanager
def open_grid(path: Path, **options: str) -> Iterator[Any]:
    """A rasterio dataset. `options` are the driver's."""
    path = path.absolute()
    sidecars = _sidecars(path)
    with warnings.catch_warnings(), rasterio.Env(**_SETTINGS):
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        _check_sidecars(path, sidecars)
        try:
            with _open(path, _driver(path, sidecars), **options) as raster:
                yield raster
        except _FAILURES as error:
            raise damaged(
                path.name, tr("The grid cannot be read ({cause}).", cause=error.__cause__ or error)
            ) from None


@contextmanager
def _open(path: Path, driver: str, **options: str) -> Iterator[Any]:
    with rasterio.io.DatasetReader(_UnparsedPath(str(path)), driver=driver, **options) as raster:
        if any(key.upper().startswith("OVERVIEW_FILE") for key in raster.tags(ns="OVERVIEWS")):
            raise InputError(
                tr(
                    "{name} links to another file for its overviews, and links are never followed. Export "
                    "it again as a plain GeoTIFF.",
                    name=path.name,
                )
            )
        yield raster


def _sidecars(path: Path) -> list[Path]:
    """The other files that share its name. An Esri grid is a folder, with sidecars in it and beside it."""
    owners = [path, path.parent] if path.suffix.lower() == ".adf" else [path]
    return [
        file
        for owner in owners
        for file in owner.parent.glob("*")
        if file.name.casefold().startswith(f"{owner.stem.casefold()}.")
        if file != path and file.is_file() and file.stat().st_size
    ]


def _check_sidecars(path: Path, sidecars: list[Path]) -> None:
    drivers = {}
    for file in sidecars:
        ending = file.suffix.lower()
        if file.name.lower().endswith((".prj", ".aux.xml", ".hdr")):
            refuse_paths(read_bytes(file).decode("latin-1"), file.name)
        elif ending in (".msk", ".ovr") or (
            ending == ".aux" and read_bytes(file, first=4).upper() == b"EHFA"
        ):
            drivers[file] = _driver_by_start(file)
            if drivers[file] not in ("GTiff", "HFA"):
                raise _unfit(file, path)
    for file, driver in drivers.items():  # only now, as opening one may open another
        try:
            with _open(file, driver):
                pass
        except _FAILURES:
            raise _unfit(file, path) from None


def _unfit(sidecar: Path, path: Path) -> InputError:
    return InputError(
        tr(
            "{sidecar}, beside {name}, is not a plain mask or overview, and may link to other files. Delete "
            "or move it.",
            sidecar=sidecar.name,
            name=path.name,
        )
    )


def _driver_by_start(path: Path) -> str:
    head = read_bytes(path, first=16)
    return next((driver for start, driver in _DRIVERS_BY_START.items() if re.match(start, head)), "")


def _driver(path: Path, sidecars: list[Path]) -> str:
    ending = path.suffix.lower()
    if driver := _driver_by_start(path) or _DRIVERS_BY_ENDING.get(ending):
        return driver
    for file in sidecars:
        if file.suffix.lower() == ".hdr":
            return "ENVI" if read_bytes(file, first=4) == b"ENVI" else "EHdr"
    return "USGSDEM" if ending == ".dem" else "GTiff"
