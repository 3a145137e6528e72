"""Shapes and their attributes as a GeoPackage."""

import io
import warnings
from pathlib import Path
from typing import Any

import pandas as pd


def write_geopackage(path: Path, table: pd.DataFrame, crs: Any) -> None:
    """One layer, named as the file is. `table` has a column "geometry"; `crs` is None for a local grid."""
    import geopandas

    memory = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        frame = geopandas.GeoDataFrame(table, geometry="geometry", crs=crs)
        frame.to_file(memory, driver="GPKG", layer=path.stem, index=False, engine="pyogrio", VERSION="1.2")
    path.write_bytes(memory.getvalue())
