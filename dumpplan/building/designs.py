"""The dumps as drawn, each on those beneath it, and what is wrong with how they meet."""

from dataclasses import replace

import shapely

from blockmodel.basics.errors import concerning, warn
from blockmodel.basics.messages import tr
from blockmodel.designs.shape import ABUTTING, DumpShape, refuse_overlap
from dumpplan.reading.site_data import SiteData

WORTH_SAYING = 0.02  # of a dump's room


def stacked_designs(data: SiteData) -> tuple[DumpShape, ...]:
    designs: list[DumpShape] = []
    for d, (shape, rules) in enumerate(zip(data.shapes, data.rules, strict=True)):
        design = replace(shape, stands_on=tuple(designs[n] for n in rules.after))
        with concerning(data.dump_key(d) + ".after"):
            for other in (designs[n] for n in range(d) if n not in rules.after):
                refuse_overlap(other, design)
                _warn_of_valley(other, design)
        designs.append(design)
    return tuple(designs)


def _warn_of_valley(first: DumpShape, second: DumpShape) -> None:
    """Dumps whose toes touch leave a valley between their faces, unless one comes after the other."""
    if first.footprint is None or second.footprint is None:
        return
    if not shapely.dwithin(first.footprint, second.footprint, 2 * ABUTTING):
        return
    alone = second.rough_room()
    gain = replace(second, stands_on=(*second.stands_on, first)).rough_room() - alone
    if gain > WORTH_SAYING * alone:
        warn(
            tr(
                'Dumps "{first}" and "{second}" touch, and a valley is left between their faces. With after '
                '= "{first}", dump "{second}" would wait until "{first}" is full, fill the valley, and hold '
                "about {gain:,.0f} m³ more.",
                first=first.name,
                second=second.name,
                gain=float(f"{gain:.2g}"),
            ),
            at=shapely.get_coordinates(shapely.shortest_line(first.footprint, second.footprint))[:1],
        )
