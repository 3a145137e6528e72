"""A file in the project's coordinates before it has any role."""

import math

import numpy as np

from blockmodel.basics.arrays import Bounds, Floats
from blockmodel.surfaces.surface import GridSurface
from dumpplan.app.work.shading import Heights
from mineio.drawings.account import Account
from mineio.drawings.drawing import Drawing, Points
from mineio.files.reference import FileRef
from mineio.formats.gis.bands import band_unit, choose_band, read_cells
from mineio.formats.gis.raster import open_raster, raster_bounds
from mineio.formats.readers import read_drawing
from mineio.geometry.placing import placed
from mineio.geometry.roles import Frame


class MapFrame(Frame):
    def drawing(self, ref: FileRef) -> Drawing:
        """Every layer, also those switched off. Wild elevations are for the user to see, not to refuse."""
        drawing = read_drawing(ref.model_copy(update={"layer": None}))
        return placed(drawing, ref, ref.file.name, self._grid, elevations=False)

    def points(self, ref: FileRef, xyz: Floats) -> Floats:
        """Points of a table, in the order of its columns."""
        drawing = Drawing("", points=[Points(xyz, "")])
        return placed(drawing, ref, ref.file.name, self._grid, elevations=False).points[0].xyz

    def overview(self, ref: FileRef, window: Bounds | None, side: int) -> tuple[Heights, Bounds, float]:
        """A raster at about `side` cells across the window, with its whole extent and its own cell size."""
        from rasterio.windows import Window

        with open_raster(ref.file, ref.layer) as raster:
            account = Account()
            band = choose_band(raster, ref, account)
            own, crs = raster_bounds(raster), raster.crs.to_wkt() if raster.crs else None
            z_unit = band_unit(raster, ref, band, account)
            conversion = self._grid.conversion(ref, crs, own, ref.axes == "yx", None, z_unit, True)
            whole, to_cells = conversion.bounds(own), ~raster.transform

            def cells_at(x: Floats, y: Floats) -> tuple[Floats, Floats]:
                x, y = conversion.backward(x, y)
                return (
                    to_cells.a * x + to_cells.b * y + to_cells.c,
                    to_cells.d * x + to_cells.e * y + to_cells.f,
                )

            corners = np.array(window or whole)
            u, v = cells_at(corners[[0, 2, 0, 2]], corners[[1, 1, 3, 3]])
            (left, width), (top, height) = _span(u, raster.width), _span(v, raster.height)
            step = math.ceil(max(width, height) / (1.5 * side))  # a whole number, or the picture is striped
            rows, columns = math.ceil(height / step), math.ceil(width / step)
            part = {"window": Window(left, top, width, height), "out_shape": (rows, columns)}
            z = read_cells(raster, ref.file.name, band, account, conversion.z_scale, **part)
            cell = math.sqrt((whole[2] - whole[0]) * (whole[3] - whole[1]) / (raster.width * raster.height))
        grid = GridSurface(left, top, width / columns, height / rows, z)
        return lambda x, y: grid.heights(*cells_at(x, y)), whole, cell


def _span(cells: Floats, count: int) -> tuple[int, int]:
    first = min(max(math.floor(cells.min()) - 1, 0), count - 1)
    return first, max(min(math.ceil(cells.max()) + 1, count) - first, 1)
