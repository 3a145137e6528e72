"""The boxes of `projects`, sunk in hollows. They are tipped from the road's own level, and need no ramps."""

import numpy as np
import pytest

from sample_data.synthetic import write_geojson, write_terrain
from support import projects

BOX, FAR = ({**dump, "top": 100, "tip_height": 20, "phases": 1} for dump in (projects.BOX, projects.FAR))
ends_over_a_hollow = pytest.mark.filterwarnings("ignore:.*the road is \\d+ m above the ground")


def project(folder, dumps=(BOX,), *rest, **keys):
    """The ground is at 80 m under the boxes, and at 100 m between them."""
    path = projects.project(folder, dumps, *rest, **keys)
    ground = lambda x, y: np.where((x > 990) | (x < -1490), 80, 100)  # noqa: E731
    write_terrain(folder / "terrain.tif", ground, (-2000, -600, 2000, 600), 10)
    write_geojson(folder / "roads.geojson", [[(-1500, 0, 100), (1000, 0, 100)]])
    return path
