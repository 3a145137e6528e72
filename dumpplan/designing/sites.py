"""The land that each dump with a boundary really has, less what must stay clear."""

from collections.abc import Iterator

import numpy as np
import shapely

from blockmodel.basics.errors import InputError, warn
from blockmodel.basics.messages import tr
from blockmodel.designs.shape import DumpShape
from blockmodel.footprints.land import Land
from blockmodel.footprints.toes import area_below
from blockmodel.ramps.ramped import Setting
from blockmodel.surfaces.surface import Surface
from dumpplan.building.dumps import DumpSite, road_limits
from dumpplan.building.earthworks import earthworks_haul
from dumpplan.building.haulage import Haulage
from dumpplan.building.site import about
from dumpplan.layout.drawn import fine_plots, ground_of
from dumpplan.layout.prices import Prices
from dumpplan.layout.survey import Survey
from dumpplan.reading.site_data import SiteData

MOST_LAND = 1e9  # m²
NOTICED = 0.001  # of the land; smaller losses get no warning


def survey_sites(data: SiteData) -> tuple[Haulage, Prices, dict[int, Survey]]:
    """By dump number. A site that can take nothing is left out, with a warning."""
    with about(data.path):
        haulage = Haulage.of(data)
    spec, trips, prices = haulage.data.spec, haulage.trips, Prices.of(haulage)
    paths = {
        path.tobytes(): path for trip in trips.values() for path in trip if path is not None and len(path) > 1
    }
    roads = shapely.MultiLineString([path[:, :2] for path in paths.values()])
    taken = {shape.name: ground_of(shape) for shape in data.shapes if shape.name not in data.lands}
    surveys = {}
    for d, (dump, shape) in enumerate(zip(spec.dump, data.shapes, strict=True)):
        if dump.name not in data.lands:
            continue
        land = data.lands[dump.name]
        if land.boundary.envelope.area > MOST_LAND:
            raise InputError(
                tr(
                    'The boundary of dump "{dump}" spans {area:,.0f} km², and the limit is {most:,.0f} km². '
                    "Check its units, and look for stray lines.",
                    dump=dump.name,
                    area=land.boundary.envelope.area / 1e6,
                    most=MOST_LAND / 1e6,
                )
            )
        if shape.exclude is not None:
            land = land.without(shape.exclude)
        land = land.without(roads.buffer(dump.road_width / 2, cap_style="flat"))
        for ground, why in _losses(dump.name, land, data.terrain, taken):
            if land.zones and land.area.intersection(ground).area > NOTICED * land.area.area:
                warn(why)
            land = land.without(ground)
        numbers = haulage.numbers(d)
        if not land.zones or land.area.buffer(-dump.road_width).is_empty:
            warn(tr('Dump "{dump}" is left unused: none of its land is two roads wide.', dump=dump.name))
        elif not prices.allowed[:, numbers].any():
            warn(tr('Dump "{dump}" is left unused: it is open to none of the waste.', dump=dump.name))
        else:
            gates = {e: haulage.entrances[e] for e in numbers}
            blank = DumpShape(
                *(dump.name, data.terrain, shape.top, dump.lift_height, dump.face_angle, dump.berm_width),
                as_built=shape.as_built,
                exclude=shape.exclude,
            )
            drawn = tuple(other for other in data.shapes if other.name not in data.lands)
            setting = Setting(blank, haulage.entrances_of(d), road_limits(dump), drawn, earthworks_haul(data))
            site = DumpSite(haulage.data, d, setting, haulage.access(d), haulage.in_use.segments)
            surveys[d] = Survey(site, land, blank, gates, roads, prices, land.area.envelope)
            taken[dump.name] = land.area
    return haulage, prices, surveys


def _losses(
    name: str, land: Land, terrain: Surface, taken: dict[str, shapely.Geometry]
) -> Iterator[tuple[shapely.Geometry, str]]:
    for other, ground in taken.items():
        yield (
            ground,
            tr(
                'Dump "{dump}" keeps off the part of its boundary that dump "{other}" has.',
                dump=name,
                other=other,
            ),
        )
    plots = fine_plots(land.boundary.buffer(1).envelope)
    known = np.isfinite(terrain.heights(plots.x, plots.y))
    if not known.all():
        unknown = area_below(plots, known.astype(float), 0.5).buffer(plots.size)
        yield (
            unknown,
            tr('The terrain does not cover all the land of dump "{dump}". The rest is not used.', dump=name),
        )
    yield land.boundary.difference(shapely.box(*terrain.bounds)), ""
