import pytest
import shapely

import dumpplan
from support.lands import FAR, LAND, land_project


@pytest.fixture(scope="package")
def designed(tmp_path_factory):
    """2.5 million m³, beside a long thin dump that the user drew, and a site that is too far."""
    folder = tmp_path_factory.mktemp("land")
    dumps = [LAND | {"top": 130, "footprint": "own.geojson"}, FAR | {"top": 130}]
    path = land_project(folder, 2.5e6, dumps, {"own": shapely.box(0, -100, 800, 100)}, name="<b>&</b>")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("dumpplan.designing.designer.LAYOUTS", 4)  # a short search keeps the suite quick
        design = dumpplan.design(path)
    design.write(folder / "out")
    return design, folder / "out"
