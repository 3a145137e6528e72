"""A dump against the ground that it stands on, and against its entrances."""

import numpy as np
import shapely

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import concerning, warn
from blockmodel.basics.messages import tr
from blockmodel.designs.shape import DumpShape, probe
from mineio.files.measures import FOOT
from mineio.project import schema

FAR_ENTRANCE = 250.0  # m
FAR_INLAND = 1000.0  # m; the same, where the way may lead over an earlier dump or the land of a `boundary`
OFF_GROUND = 5.0  # m
TALLEST = 500.0  # m of waste; few dumps have half as much
PROBES = 10_000


def check_dump(dump: schema.Dump, shape: DumpShape) -> None:
    """The keys of its warnings continue the dump's own, which the caller puts in force."""
    x, y, _ = probe(shape.bounds, PROBES)
    roof = np.full(len(x), shape.top) if shape.design is None else shape.design.roof.heights(x, y)
    inside = np.isfinite(roof)
    if shape.footprint is not None:
        inside &= shapely.contains_xy(shape.footprint, x, y)
    x, y, roof = x[inside], y[inside], roof[inside]
    if not len(x):
        return
    _check_entrances(dump, shape, shape.footprint or shapely.multipoints(np.column_stack([x, y])))
    ground = shape.terrain.heights(x, y)
    if not (known := np.isfinite(ground)).any():
        return
    x, y, roof, ground = x[known], y[known], roof[known], ground[known]
    if (height := np.minimum(roof, shape.top) - ground).max() > TALLEST:
        at = int(height.argmax())
        warn(
            tr(
                'Dump "{dump}" reaches {top:,.0f}, which is {height:,.0f} m above the ground at ({x:.1f}, '
                "{y:.1f}). Check its levels, and the terrain for no-data values, feet, another datum or a "
                "picture such as a hillshade.",
                dump=dump.name,
                top=ground[at] + height[at],
                height=height[at],
                x=x[at],
                y=y[at],
            ),
            key=".design" if dump.top is None else ".top",
            at=[(x[at], y[at])],
        )
    if (
        height.max() < -OFF_GROUND
        and 0 < np.median(np.minimum(roof, shape.top) - ground * FOOT) < TALLEST / 2
    ):
        warn(
            tr(
                'Dump "{dump}" would stand on the ground if the terrain were in feet. Check its units.',
                dump=dump.name,
            ),
            key="terrain",
        )
    if shape.as_built is not None:
        tipped = shape.as_built.heights(x, y)
        with concerning(".as_built", dump.as_built.file if dump.as_built else None):
            _check_survey(dump, tipped - ground, tipped - shape.top)
        ground = np.fmax(ground, tipped)
    if shape.design is not None:
        with concerning(".design", dump.design.file if dump.design else None):
            _check_design(dump, shape, x, y, roof - ground)


def _check_entrances(dump: schema.Dump, shape: DumpShape, cover: shapely.Geometry) -> None:
    """Land that is yet to be designed on has no edge, and a drawn ramp may be the way there."""
    if dump.footprint is None and dump.design is None:
        return
    far = FAR_ENTRANCE if dump.boundary is None and dump.after is None else FAR_INLAND
    for n, entrance in enumerate(dump.entrance):
        gate = shapely.Point(entrance.at[:2])
        names = {"entrance": entrance.name, "dump": dump.name, "x": gate.x, "y": gate.y}
        if (apart := cover.distance(gate)) > far and dump.ramps == "auto":
            warn(
                tr(
                    'Entrance "{entrance}" at ({x:.1f}, {y:.1f}) is {apart:,.0f} m from dump "{dump}", and '
                    "no road is drawn for that stretch. Draw the road up to the dump, and move the entrance "
                    "there.",
                    apart=apart,
                    **names,
                ),
                key=f".entrance[{n}].at",
                at=[entrance.at],
            )
        for part in shapely.get_parts(shape.footprint) if shape.footprint is not None else ():
            holes = [hole.distance(gate) for hole in part.interiors]
            if (
                holes
                and shapely.Polygon(part.exterior).contains(gate)
                and min(holes) < part.exterior.distance(gate) / 2
            ):
                warn(
                    tr(
                        'Entrance "{entrance}" at ({x:.1f}, {y:.1f}) lies at a hole in the footprint of '
                        'dump "{dump}". If the hole is the toe and the ring round it a sheet frame, delete '
                        "the frame or choose a layer.",
                        **names,
                    ),
                    key=".footprint",
                    file=dump.footprint.file if dump.footprint else None,
                    at=[entrance.at],
                )


def _check_design(dump: schema.Dump, shape: DumpShape, x: Floats, y: Floats, thickness: Floats) -> None:
    assert shape.design is not None
    roof, floor = shape.design.roof, shape.design.floor
    if floor is not None:
        clearance = thickness - (roof.heights(x, y) - floor.heights(x, y))
        meant_to_touch = True
    else:
        # A bare top surface stands on upright sides, and need not come down to the ground.
        z = roof.heights(x, y)
        slope = np.hypot(roof.heights(x + 0.1, y) - z, roof.heights(x, y + 0.1) - z) / 0.1
        clearance, meant_to_touch = thickness, bool(((slope > 0.25) & (slope < 5)).mean() > 0.05)
    if meant_to_touch and dump.after is None and (gap := np.fmin.reduce(clearance)) > OFF_GROUND:
        at = int(np.nanargmin(clearance))
        warn(
            tr(
                'The design of dump "{dump}" hangs above the ground: it comes no nearer than {gap:,.0f} m, '
                "at ({x:.1f}, {y:.1f}). Check that it shares the terrain's datum and units.",
                dump=dump.name,
                gap=gap,
                x=x[at],
                y=y[at],
            ),
            at=[(x[at], y[at])],
        )
    buried = float((thickness < -OFF_GROUND).mean())
    if buried > 0.6 and thickness.max() > 0 and shape.as_built is None:
        warn(
            tr(
                'The design of dump "{dump}" lies below the ground over {share:.0%} of its area. Check that '
                "it shares the terrain's datum and units.",
                dump=dump.name,
                share=buried,
            )
        )


def _check_survey(dump: schema.Dump, over_ground: Floats, over_top: Floats) -> None:
    known = np.isfinite(over_ground)
    if not known.any():
        return
    if (depth := -float(np.median(over_ground[known]))) > OFF_GROUND:
        warn(
            tr(
                'The as_built survey of dump "{dump}" lies about {depth:,.0f} m below the ground, and takes '
                "no room there. Check that it shares the terrain's datum and units.",
                dump=dump.name,
                depth=depth,
            )
        )
    elif (height := float(np.median(over_top[known]))) > OFF_GROUND and over_ground[known].min() > OFF_GROUND:
        warn(
            tr(
                'The as_built survey of dump "{dump}" lies about {height:,.0f} m above the dump\'s top. '
                "Check that it shares the terrain's datum and units.",
                dump=dump.name,
                height=height,
            )
        )
