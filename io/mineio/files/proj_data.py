"""Keep other GIS software's PROJ database away from rasterio."""

import importlib.util
import os
import sys
from pathlib import Path


def use_own_proj_data() -> None:
    """PostGIS, QGIS and others set PROJ_LIB for the whole machine. rasterio obeys it, cannot read that
    version of the database, and then says that every grid is in metres. A wheel brings its own database,
    so for this process the variable is dropped. Other builds, such as conda's, need it."""
    spec = importlib.util.find_spec("rasterio")
    own = Path(spec.origin).with_name("proj_data") if spec and spec.origin else None
    if own is None or not (own / "proj.db").is_file():
        return
    stray = [os.environ.pop(name) for name in ("PROJ_DATA", "PROJ_LIB") if name in os.environ]
    if stray and "rasterio" in sys.modules:
        from rasterio.env import set_proj_data_search_path

        set_proj_data_search_path(str(own))
