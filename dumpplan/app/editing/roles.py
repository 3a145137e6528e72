"""The changes that give a file its role, or add a dump, source or entrance; and what is still missing."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import phrase, tr
from dumpplan.app.editing import files
from dumpplan.app.editing.document import Changes, Document
from dumpplan.app.editing.keys import keys_of
from mineio.project import schema
from mineio.project.project_file import Place

BLOCK_SIZE = 20  # m, for a new project
SHAPES = ("footprint", "design", "boundary")
REFERENCES = {"after": "dump", "materials": "material"}  # keys of a dump that name other tables

_NAMES = {
    "dump": phrase("dump {number}"),
    "source": phrase("pit {number}"),
    "pit": phrase("pit {number}"),
    "exit": phrase("exit {number}"),
    "entrance": phrase("gate {number}"),
    "material": phrase("rock {number}"),
}
_NEEDED = {
    "terrain": phrase("Choose the terrain."),
    "roads": phrase("Choose or draw the haul roads."),
    "schedule": phrase("Choose the waste schedule."),
    "source": phrase("Place a source, where waste leaves the pit."),
    "dump": phrase("Add a dump: choose or draw its shape."),
}


def starting_keys(document: Document) -> dict[Place, Any]:
    """What a project file is born with."""
    return {} if document.keys else {("name",): document.path.parent.name, ("block_size",): BLOCK_SIZE}


def new_row(document: Document, place: Place, wanted: Iterable[str] = (), **keys: Any) -> Changes:
    """One more table in the list at `place`. It takes the first of the `wanted` names that is free."""
    rows = document.tables(*place)
    if place[-1] in _NAMES:
        gates = [
            gate
            for n in range(len(document.tables("dump")))
            for gate in document.tables("dump", n, "entrance")
        ]
        sources = [*document.tables("source"), *document.tables("pit")]
        rivals = {"entrance": gates, "source": sources, "pit": sources}.get(str(place[-1]), rows)
        taken = {str(row.get("name")).casefold() for row in rivals}
        names = (str(tr(_NAMES[str(place[-1])], number=number)) for number in itertools.count(1))
        free = (name for name in itertools.chain(wanted, names) if name.casefold() not in taken)
        keys = {"name": next(free), **keys}
    return {(*place, len(rows)): keys}


def give_role(document: Document, place: Place, file: Any) -> Changes:
    """`place` is a key that names a file. Or it is ("road",) or ("tile",), for one more of those; or a bare
    shape, such as ("footprint",), for a new dump.
    """
    if place[0] in SHAPES:
        return new_row(document, ("dump",), **{str(place[0]): file})
    if place == ("tile",):
        tiles = [use for use in files.uses(document) if use.place == ("terrain",)]
        return {("terrain",): [*(files.reference(t.keys["file"], t.layers, t.options) for t in tiles), file]}
    if place == ("road",):
        first = document.get(("roads",)) in (None, file)
        return {("roads",): file} if first else new_row(document, place, file=file)
    rival = {"footprint": "design", "design": "footprint"}.get(str(place[-1]))
    return {place: file} | ({(*place[:-1], rival): None} if rival else {})


def renaming(document: Document, place: Place, name: str) -> Changes:
    """A dump's or material's new name, also wherever a dump refers to it."""
    return {place: name} | _references(document, place[:-1], name)


def removing(document: Document, row: Place) -> Changes:
    """One table less. A dump that came after a removed one no longer waits for it."""
    changes = _references(document, row, None)
    for place, value in changes.items():
        if value is None and place[-1] == "materials":
            raise InputError(
                tr(
                    "Dump “{dump}” takes only this material, and would then take any. Change that first.",
                    dump=document.get((*place[:2], "name")),
                )
            )
    return changes | {row: None}


def _references(document: Document, row: Place, name: str | None) -> dict[Place, Any]:
    """The changes that put `name`, or nothing, wherever a dump names this table."""
    key = next((key for key, table in REFERENCES.items() if row[:-1] == (table,)), None)
    old = str(document.get((*row, "name"))).strip().casefold()
    changes: dict[Place, Any] = {}
    for number, dump in enumerate(document.tables("dump")):
        if key in dump:
            named = dump[key] if isinstance(dump[key], list) else [dump[key]]
            new = [name if str(other).strip().casefold() == old else other for other in named]
            if new != named:
                kept = [other for other in new if other is not None]
                changes["dump", number, key] = (kept or None) if isinstance(dump[key], list) else name
    return changes


def is_undesigned(document: Document) -> bool:
    """Whether a dump has a boundary and no shape yet."""
    return any(set(SHAPES) & set(dump) == {"boundary"} for dump in document.tables("dump"))


def missing(document: Document) -> Iterator[tuple[Place, str]]:
    """What a plan needs and the project lacks, in the order of the screens."""
    keys = document.keys
    has_pit, has_schedule = bool(keys.get("pit")), bool(keys.get("schedule") or keys.get("source"))
    spared = {"roads": keys.get("road")} | dict.fromkeys(("schedule", "source"), has_pit and not has_schedule)
    for name, request in _NEEDED.items():
        if not keys.get(name) and not spared.get(name):
            yield (name,), tr(request)
    for number, dump in enumerate(document.tables("dump")):
        name = dump.get("name", number + 1)
        if not any(shape in dump for shape in SHAPES):
            yield ("dump", number, "footprint"), tr("Choose or draw the shape of “{name}”.", name=name)
        elif "design" not in dump and "top" not in dump:
            yield ("dump", number, "top"), tr("Give the top elevation of “{name}”.", name=name)
        if not dump.get("entrance") and not has_pit:  # a dump over a pit needs none
            yield ("dump", number, "entrance"), tr("Place an entrance to “{name}”.", name=name)
    for number, pit in enumerate(document.tables("pit")):
        if not pit.get("exit"):
            yield (
                ("pit", number, "exit"),
                tr("Place an exit from “{name}”.", name=pit.get("name", number + 1)),
            )
    if keys:
        yield from _empty_fields(schema.ProjectFile, keys, (), tr("the project"))


def _empty_fields(table: Any, written: Any, place: Place, owner: str) -> Iterator[tuple[Place, str]]:
    if isinstance(written, list):
        for number, row in enumerate(written):
            name = row.get("name", owner) if isinstance(row, dict) else owner
            yield from _empty_fields(table, row, (*place, number), name)
    elif isinstance(written, dict):
        for name, key in keys_of(table).items():
            label = tr(key.help.label)
            if name in written and key.kind in ("table", "tables"):
                yield from _empty_fields(key.table, written[name], (*place, name), label)
            elif key.required and name not in written and name not in (*_NEEDED, "exit"):
                yield (*place, name), tr("Fill in “{label}” for {name}.", label=label, name=owner)
