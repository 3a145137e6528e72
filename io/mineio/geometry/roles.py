"""Any geometry in any role, in the project's coordinates."""

from typing import TYPE_CHECKING

import shapely

from blockmodel.basics.arrays import Bounds
from blockmodel.basics.errors import concerning
from blockmodel.surfaces.surface import DrawnDesign, Surface
from mineio.drawings.account import Account
from mineio.drawings.drawing import Line
from mineio.drawings.projection import Grid
from mineio.files.reference import FileRef
from mineio.formats.gis.raster import read_raster
from mineio.formats.readers import is_grid
from mineio.geometry import grids
from mineio.geometry.ground import read_ground
from mineio.geometry.lines import centre_lines
from mineio.geometry.outlines import has_outline, outline
from mineio.geometry.placing import name_of, placed, read_layers, read_relief, without_hatches

if TYPE_CHECKING:
    from pyproj import CRS

__all__ = ["Frame", "Line"]


class Frame:
    """The project's coordinate system. `role` names a file's part in messages: "terrain", "roads"."""

    def __init__(self, crs: str | int | None) -> None:
        self._grid = Grid(crs)

    @property
    def crs(self) -> "CRS | None":
        """The project's own or, failing that, the one that the files read so far declare."""
        declared = self._grid.declared
        return declared[0] if self._grid.crs is None and declared else self._grid.crs

    def surface(self, ref: FileRef, role: str, window: Bounds | None = None, survey: bool = False) -> Surface:
        """The ground, at least over `window`. Of a list of tiles, those that reach it are used.

        A `survey` of tipped waste may be as little as a crest and a toe string; a terrain may not.
        """
        with concerning(file=ref.file):
            return read_ground(ref, role, self._grid, window, survey)

    def design(self, ref: FileRef, role: str) -> DrawnDesign:
        name = name_of(ref, role)
        with concerning(file=ref.file):
            if is_grid(ref):
                account = Account()
                grid = read_raster(ref, self._grid, name, None, account)
                design = DrawnDesign(grids.checked(name, grid, account, design=True))
            else:
                from mineio.geometry.surfaces import design_from

                drawing = read_relief(ref, name, self._grid)
                design, account = design_from(name, drawing, ref.layer is not None), drawing.account
        account.close(ref.file, role)
        return design

    def polygons(
        self, ref: FileRef, role: str, keep_small: bool = False
    ) -> shapely.Polygon | shapely.MultiPolygon:
        """Tiny rings beside a large one are taken as markers, unless `keep_small`."""
        name = name_of(ref, role)
        with concerning(file=ref.file):
            drawing = read_layers(ref, name)
            if any(line.kind == "hatch" for line in drawing.lines):
                bare = without_hatches(drawing)
                drawing = bare if has_outline(bare.lines) else drawing
            drawing = placed(drawing, ref, name, self._grid, elevations=False)
            area = outline(name, drawing, ref.layer is not None, keep_small)
        drawing.account.close(ref.file, role)
        return area

    def lines(self, ref: FileRef, role: str) -> list[Line]:
        """Strings in the direction drawn. One wholly at zero has no elevations, as CAD draws in 2D there."""
        name = name_of(ref, role)
        with concerning(file=ref.file):
            drawing = placed(without_hatches(read_layers(ref, name)), ref, name, self._grid)
            lines = centre_lines(name, drawing, ref.layer is not None)
        drawing.account.close(ref.file, role)
        return lines
