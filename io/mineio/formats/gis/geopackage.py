"""A GeoPackage may hold grids as well as features."""

import contextlib
import sqlite3
from pathlib import Path


def tables_in(path: Path) -> tuple[list[str], list[str]]:
    """The names of its grids, and of its tables of features. A file that is no GeoPackage has neither."""
    if path.suffix.lower() != ".gpkg":
        return [], []
    # The slashes keep a network share's name in the path, where SQLite wants it.
    address = path.absolute().as_uri().replace("file://", "file:////", 1).replace("file://///", "file:///", 1)
    try:
        with contextlib.closing(sqlite3.connect(f"{address}?mode=ro&immutable=1", uri=True)) as database:
            rows = database.execute("SELECT table_name, data_type FROM gpkg_contents LIMIT 10000").fetchall()
    except (sqlite3.Error, UnicodeError):
        return [], []
    grids = [str(name) for name, kind in rows if kind in ("2d-gridded-coverage", "tiles")]
    return grids, [str(name) for name, kind in rows if kind == "features"]
