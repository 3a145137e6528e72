"""The ground, from one file or from a list of tiles."""

from dataclasses import replace

import numpy as np
import shapely

from blockmodel.basics.arrays import Bounds
from blockmodel.basics.errors import Faults, InputError, concerning
from blockmodel.basics.messages import tr
from blockmodel.surfaces.mosaic import laid_together, worst_seam
from blockmodel.surfaces.surface import GridSurface, Surface
from mineio.drawings.account import Account
from mineio.drawings.coordinates import overlap
from mineio.drawings.drawing import Drawing, place
from mineio.drawings.projection import Grid
from mineio.files.reference import FileRef
from mineio.formats.gis.raster import OffSite, off_site, read_raster
from mineio.formats.readers import is_grid
from mineio.geometry import grids
from mineio.geometry.lines import ROAD_WORDS
from mineio.geometry.placing import name_of, read_relief

SEAM = 20.0  # m; the edges of neighbouring tiles differ by less, even on a steep slope
FEW_LINES = 4  # open strings that are not contours: too few for a terrain
FEW_ROADS = 30  # the same, where their layers are named as roads
WINDING = 2.0  # times the way round them: lines so long cross the ground to and fro, as a survey does
COVERING = 0.6  # of the window: lines that span so much of it do give the site a surface


def read_ground(ref: FileRef, role: str, grid: Grid, window: Bounds | None, survey: bool) -> Surface:
    faults, missed = Faults(), []
    accounts = [Account() for _ in ref.each]
    tiles: list[Surface] = []
    drawings: list[Drawing] = []
    for n, tile in enumerate(ref.each):
        name = name_of(tile, role)
        with faults.noted(), concerning(file=tile.file):
            try:
                if is_grid(tile):
                    tiles.append(read_raster(tile, grid, name, window, accounts[n]))
                    continue
                drawing = read_relief(tile, name, grid)
                if not survey and len(ref.each) == 1:
                    _refuse_roads(name, drawing, window)
                if window is not None and not overlap(drawing.bounds(), window):
                    raise off_site(name, drawing.bounds(), window)
                drawings.append(drawing)
                accounts[n] = drawing.account
            except OffSite as error:
                missed.append(error)
                accounts[n].unused.append(tr("It has nothing on the site."))
    faults.refuse()
    if not tiles and not drawings:
        raise missed[0]
    name = name_of(ref, role)
    if drawings:
        from mineio.geometry.surfaces import ground_from

        tiles += [ground_from(name, drawing, ref.layer is not None, window) for drawing in _merged(drawings)]
    if len(tiles) > 1 and (seam := worst_seam(tiles))[0] > SEAM:
        accounts[0].guess(
            name,
            tr(
                "Its tiles differ by {step:,.0f} m where they meet, as at ({x:.1f}, {y:.1f}). Check their "
                "units and datums.",
                step=seam[0],
                **place(seam[1:]),
            ),
        )
    ground = laid_together(tiles)
    if isinstance(ground, GridSurface):
        ground = grids.checked(name, ground, accounts[0], design=False)
    for tile, account in zip(ref.each, accounts, strict=True):
        account.close(tile.file, role)
    return ground


def _refuse_roads(name: str, drawing: Drawing, window: Bounds | None) -> None:
    """A few lines do make a surface, but a sliver whose faults would be blamed on the other files."""
    lines = drawing.lines
    if drawing.meshes or drawing.points or any(line.closed for line in lines):
        return
    named = all(map(ROAD_WORDS.search, drawing.layers))
    if len(lines) > (FEW_ROADS if named else FEW_LINES):
        return
    level = not any(np.ptp(line.xyz[:, 2]) > 0 for line in lines)
    contours = level and len({float(z) for line in lines if np.isfinite(z := line.xyz[0, 2])}) > 1
    strings = shapely.multilinestrings(
        [shapely.LineString(line.xyz[:, :2]) for line in lines if len(line.xyz) > 1]
    )
    hull, site = strings.convex_hull, shapely.box(*window or (0, 0, 0, 0))
    winding = not named and strings.length > WINDING * hull.length
    if not (contours or winding or (hull & site).area > COVERING * site.area):
        raise InputError(
            tr(
                "{name} holds only {count} line(s), which may be roads and do not describe the ground. "
                "Choose a grid, a triangulated surface, contours or survey points.",
                name=name,
                count=len(lines),
            )
        )


def _merged(drawings: list[Drawing]) -> list[Drawing]:
    """Sheets of contours or points are triangulated together, or the strips between them would be bare."""
    loose = [drawing for drawing in drawings if not drawing.meshes]
    if len(loose) < 2:
        return drawings
    lines = [line for drawing in loose for line in drawing.lines]
    points = [points for drawing in loose for points in drawing.points]
    return [
        *(drawing for drawing in drawings if drawing.meshes),
        replace(loose[0], lines=lines, points=points),
    ]
