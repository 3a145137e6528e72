import io

import numpy as np
import pytest
from PIL import Image

from dumpplan.app.work import previews
from mineio.files.reference import FileRef
from sample_data import synthetic


def pixel_centres(relief):
    (west, south, east, north), (rows, columns) = relief.bounds, relief.z.shape
    x, y = np.meshgrid(np.arange(columns) + 0.5, np.arange(rows) + 0.5)
    return west + x * (east - west) / columns, north - y * (north - south) / rows


@pytest.mark.parametrize("options", [{}, {"axes": "yx"}, {"units": "ft"}])
def test_a_large_raster_is_drawn_coarsely_and_where_a_plan_would_put_it(tmp_path, monkeypatch, options):
    monkeypatch.setattr(previews, "SIDE", 50)
    path = tmp_path / "ground.tif"
    synthetic.write_terrain(path, lambda x, y: 100 + 0.1 * x, (0, 0, 600, 300), 1, (5000, 9000), None)
    preview = previews.preview_geometry(FileRef(file=path, **options), None)
    relief, scale = preview.layers[0].relief, 0.3048 if "units" in options else 1
    bounds = (9000, 5000, 9300, 5600) if "axes" in options else (5000, 9000, 5600, 9300)
    assert preview.bounds == pytest.approx(np.array(bounds) * scale)
    assert (max(relief.z.shape), preview.cell) == (50, pytest.approx(scale))
    along = pixel_centres(relief)["axes" in options] / scale - 5000
    assert relief.z / scale == pytest.approx(100 + 0.1 * along, abs=0.15)


def test_a_slope_that_faces_the_north_west_is_the_lighter(tmp_path):
    synthetic.write_terrain(
        tmp_path / "ridge.tif", lambda x, y: 500 - 0.3 * abs(x - y), (0, 0, 99, 99), 3, (5000, 0), None
    )
    png = previews.raster_detail(FileRef(file=tmp_path / "ridge.tif"), None, (5000, 0, 5099, 99), (0, 1000))
    grey = np.array(Image.open(io.BytesIO(png)).convert("L"), float)
    assert grey[200, 200] > grey[-200, -200] + 30
