"""Each dump's files, and the terrain that they stand on."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import Faults, InputError, concerning
from blockmodel.basics.messages import tr
from blockmodel.designs.shape import DumpShape
from blockmodel.footprints.land import Land
from blockmodel.surfaces.surface import DrawnDesign, Surface
from dumpplan.reading.roads import mismatch
from mineio.geometry.roles import Frame
from mineio.project import schema


class DumpFiles(NamedTuple):
    box: Floats  # the south-west and north-east corners
    footprint: shapely.Geometry | None
    design: DrawnDesign | None
    exclude: shapely.Geometry | None
    as_built: Surface | None


def read_dumps(
    spec: schema.ProjectFile, frame: Frame, faults: Faults, lands: Mapping[str, Land]
) -> dict[int, DumpFiles]:
    """By number, those whose outline can be read."""
    dumps = {}
    for n, dump in enumerate(spec.dump):
        with concerning(f"dump[{n}]"):
            if files := _read_dump(dump, frame, faults, lands.get(dump.name)):
                dumps[n] = files
    return dumps


def _read_dump(dump: schema.Dump, frame: Frame, faults: Faults, land: Land | None) -> DumpFiles | None:
    """None if the dump's outline cannot be read. One that is not drawn yet fills its `land`.

    Here and in `shape_of`, the keys of faults continue the dump's own, which the caller puts in force.
    """
    name = tr('dump "{dump}"', dump=dump.name)
    box = footprint = design = exclude = as_built = None
    with faults.noted():
        if dump.footprint is not None:
            with concerning(".footprint"):
                footprint = frame.polygons(dump.footprint, tr("footprint of {name}", name=name))
        elif dump.design is not None:
            with concerning(".design"):
                design = frame.design(dump.design, tr("design of {name}", name=name))
        elif land is None:
            return None
        else:
            footprint = land.boundary
        box = np.reshape(design.roof.bounds if design else shapely.bounds(footprint), (2, 2))
        if land is not None:
            box = shapely.total_bounds([shapely.box(*box.ravel()), land.boundary]).reshape(2, 2)
    if dump.exclude is not None:
        with faults.noted(), concerning(".exclude"):
            exclude = frame.polygons(dump.exclude, tr("exclude zone of {name}", name=name), keep_small=True)
    if dump.as_built is not None and box is not None:
        with faults.noted(), concerning(".as_built", dump.as_built.file):
            as_built = frame.surface(
                dump.as_built, tr("as_built of {name}", name=name), tuple(box.ravel().tolist()), survey=True
            )
            if not shapely.box(*as_built.bounds).intersects(shapely.box(*box.ravel())):
                hint = mismatch(tr("the survey"), np.reshape(as_built.bounds, (2, 2)), name, box)
                raise InputError(
                    tr(
                        "{file}: the survey does not lie on {name}.{hint}",
                        file=dump.as_built.file,
                        name=name,
                        hint=hint,
                    )
                )
    return None if box is None else DumpFiles(box, footprint, design, exclude, as_built)


def shape_of(
    path: Path, spec: schema.ProjectFile, dump: schema.Dump, files: DumpFiles, terrain: Surface, site: Floats
) -> DumpShape:
    """The dump on the terrain. `site` is the points of all the dumps and roads."""
    name = tr('dump "{dump}"', dump=dump.name)
    if hint := mismatch(name, files.box, tr("the terrain"), np.reshape(terrain.bounds, (2, 2))):
        raise InputError(
            tr(
                "{path}: {name} lies off the terrain {terrain}.{hint}",
                path=path,
                name=name,
                terrain=spec.terrain.file.name,
                hint=hint,
            ),
            key=".design" if dump.design else ".footprint" if dump.footprint else ".boundary",
            file=next((ref.file for ref in (dump.design, dump.footprint, dump.boundary) if ref), None),
        )
    if dump.exclude is not None and files.exclude is not None:
        _refuse_astray(dump.exclude.file, tr("the exclude zone"), files.exclude.bounds, tr("the site"), site)
    top = files.design.roof.highest if dump.top is None and files.design else dump.top
    assert top is not None
    return DumpShape(
        *(dump.name, terrain, top, dump.lift_height, dump.face_angle, dump.berm_width),
        *(files.footprint, files.design, files.exclude, files.as_built),
    )


def _refuse_astray(file: Path, name: str, bounds: Any, other_name: str, others: Floats) -> None:
    """A zone in the wrong coordinates would exclude nothing, without a word."""
    if hint := mismatch(name, np.reshape(bounds, (2, 2)), other_name, others):
        raise InputError(
            tr(
                "{file}: {name} lies nowhere near {other_name}.{hint}",
                file=file,
                name=name,
                other_name=other_name,
                hint=hint,
            ),
            key=".exclude",
            file=file,
        )
