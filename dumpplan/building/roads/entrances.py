"""Start drawn ramps from the road: move an entrance to a ramp that starts beside it, or add one."""

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import warn
from blockmodel.basics.messages import tr
from blockmodel.ramps.tree import AT_ENTRANCE, meets, nearest_on
from dumpplan.reading.site_data import SiteData
from mineio.project import schema


def with_ramp_entrances(data: SiteData, places: Floats) -> schema.ProjectFile:
    """The project, with an entrance wherever a drawn ramp leaves a road. `places` are its entrances."""
    roads = np.vstack([np.hstack([road.road.xyz[:-1], road.road.xyz[1:]]) for road in data.roads])
    dumps, first = [], 0
    for d, dump in enumerate(data.spec.dump):
        gates, entrances = places[first : first + len(dump.entrance)].copy(), list(dump.entrance)
        first += len(entrances)
        lines, gap = data.ramps.get(dump.name, ()), dump.road_width / 2
        taken = [any(_passes(line, gate, AT_ENTRANCE) for line in lines) for gate in gates]
        for line in lines:
            if any(_passes(line, gate, AT_ENTRANCE) for gate in gates):
                continue
            ends = line[[0, -1]]
            beside = [
                (e, end)
                for end in ends
                for e, gate in enumerate(gates)
                if not taken[e] and meets(end, gate, gap)
            ]
            branches = any(
                _passes(other, end, AT_ENTRANCE) for other in lines if other is not line for end in ends
            )
            on_road = [end for end in ends if meets(end, nearest_on(roads, end)[1], gap)]
            if beside:
                e, gates[e] = beside[0]
                entrances[e], taken[e] = schema.Entrance(name=entrances[e].name, at=gates[e].tolist()), True
            elif on_road and not branches:
                x, y, _ = end = on_road[0]
                entrances.append(schema.Entrance(name=f"ramp at {x:.0f} {y:.0f}", at=end.tolist()))
                gates = np.vstack([gates, end])
                taken.append(True)
                warn(
                    tr(
                        'A ramp of dump "{name}" leaves the road at ({x:.1f}, {y:.1f}), where the dump has '
                        "no entrance. One is added there.",
                        name=dump.name,
                        x=x,
                        y=y,
                    ),
                    key=data.dump_key(d) + ".ramps",
                    at=[end],
                )
        dumps.append(dump.model_copy(update={"entrance": entrances}))
    return data.spec.model_copy(update={"dump": dumps})


def _passes(line: Floats, point: Floats, apart: float) -> bool:
    return meets(point, nearest_on(np.hstack([line[:-1], line[1:]]), point)[1], apart)
