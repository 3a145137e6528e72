"""Forms, drawn from the project file's schema."""

import functools
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import shapely
from nicegui import ui

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import phrase, tr, translated
from dumpplan.app.editing import roles
from dumpplan.app.editing.keys import Key, as_typed, key_at, keys_of
from dumpplan.app.screens.file_field import file_field
from dumpplan.app.screens.tools import place_point
from dumpplan.app.screens.view import View
from dumpplan.app.screens.widgets import folded
from dumpplan.app.work.notes import Note
from mineio.project.key_help import choice_name
from mineio.project.project_file import Place
from mineio.project.schema import ProjectFile

# Shown at once, beside the required keys and those that are set. The rest are folded away.
USUAL = {"footprint", "design", "boundary", "top", "face_angle", "berm_width", "ramps", "swell", "density"}
USUAL |= {"power", "name", "crs", "objective", "discount_rate"}
NAMES_FROM = {"after": "dump", "materials": "material"}
_ADD = {
    "source": phrase("Place a source"),
    "entrance": phrase("Place an entrance"),
    "material": phrase("Add a material"),
}
LOOK = "dense outlined stack-label"


def form(view: View, place: Place, names: Collection[str] | None = None) -> None:
    """The keys of the table at `place`, or just those named."""
    table = key_at(place).table if place else ProjectFile
    keys = [key for key in keys_of(table).values() if names is None or key.name in names]
    shapes = [name for name in roles.SHAPES if _value(view, (*place, name)) is not None]

    def at_once(key: Key) -> bool:
        usual = key.name in USUAL and not (shapes and key.name in roles.SHAPES)
        here = (*place, key.name)
        wanted = _value(view, here) is not None or ("field", here) in view.opened
        return usual or key.required or wanted or place in (("cost",), ("export",))

    first = sorted(filter(at_once, keys), key=lambda key: key.kind == "tables")
    rest = [key for key in keys if key not in first]
    if names is None:
        unknown_keys(view, place, table)
    _fields(view, place, first if len(rest) > 1 else keys)
    if len(rest) > 1:
        folded(view, ("more", place), tr("More settings"), lambda: _fields(view, place, rest), "more")


def unknown_keys(view: View, place: Place, table: Any) -> None:
    """A key that was mistyped in an editor can be removed here."""
    written = view.document.get(place)
    for name in written if isinstance(written, dict) else ():
        if name not in keys_of(table):
            with ui.element().classes("line note error") as view.fields[*place, name]:
                ui.label(tr("dumpplan knows no key “{name}”.", name=name)).classes("grow")
                view.button(
                    tr("Remove"), None, view.workspace.edit, {(*place, name): None}, look="flat dense"
                )


def _fields(view: View, place: Place, keys: list[Key]) -> None:
    with ui.element().classes("fields"):
        for key in keys:
            field(view, (*place, key.name))


def field(view: View, place: Place) -> None:
    key = key_at(place)
    if key.kind == "tables":
        rows(view, place)
    elif key.kind == "table":
        section(view, place)
    else:
        element = file_field(view, place) if key.kind == "file" else _value_field(view, place, key)
        if key.kind != "flag":
            element.props(LOOK)
            element.props["hint"] = tr(key.help.line)
        view.fields[place] = element


def _value_field(view: View, place: Place, key: Key) -> ui.element:
    label, value = tr(key.help.label), _value(view, place)
    shown = key.default if value is None else value
    chosen = view.act(lambda event: _store(view, place, event.value), ...)
    if key.kind == "flag":
        return ui.switch(label, value=shown is True, on_change=chosen).tooltip(tr(key.help.line))
    if key.kind == "choice":
        options = {choice: choice_name(choice) for choice in key.choices}
        shown = shown if shown in key.choices else None
        clearable = key.default is None and not key.required
        return ui.select(options, label=label, value=shown, on_change=chosen, clearable=clearable)
    if key.kind == "choices" or key.name in NAMES_FROM:
        shown = [str(name) for name in (shown if isinstance(shown, list) else [shown] if shown else [])]
        others = [
            row
            for n, row in enumerate(view.document.tables(NAMES_FROM.get(key.name, "")))
            if (NAMES_FROM[key.name], n) != place[:2]
        ]
        names = list(dict.fromkeys([*key.choices, *(str(row.get("name")) for row in others), *shown]))
        if key.default is None:
            chosen = view.act(lambda event: _store(view, place, event.value or None), ...)
        return ui.select(names, label=label, value=shown, multiple=True, on_change=chosen)
    box = ui.input(label, value=as_typed(value), placeholder=as_typed(key.default))
    box.props["suffix"] = str(tr(key.help.unit))
    box.on("change", view.act(_typed, view, place, box, ...))
    if key.name == "name" and len(place) == 3 and place[0] == "dump":
        box.classes("wide")
    if key.name == "at":
        with box.add_slot("append"):
            view.icon_button(tr("Place on the map"), "place", place_point, view, place)
    return box


def _typed(view: View, place: Place, box: ui.input, event: Any) -> None:
    try:
        value = key_at(place).value_of(event.args if isinstance(event.args, str) else box.value or "")
    except InputError as error:
        view.refused[box] = tr("Not saved. {cause}", cause=translated(error))
        return
    view.refused.pop(box, None)
    before = view.document.version
    _store(view, place, value)
    view.typed += view.document.version - before  # drawing the form again would move the cursor
    if place[-1] == "name" and len(place) == 3 and value:
        view.fields[place[:2]].default_slot.children[0].set_text(value)  # type: ignore[attr-defined]
        view.redraws += any(key in dump for dump in view.document.tables("dump") for key in NAMES_FROM)


def _value(view: View, place: Place) -> Any:
    row = view.document.get(place[:-1])
    return (
        _written_out(place[:-1], row).get(str(place[-1]))
        if isinstance(row, str)
        else view.document.get(place)
    )


def _written_out(place: Place, short: str) -> dict[str, Any]:
    """A table may be written as the value of its first key alone."""
    return {next(iter(keys_of(key_at(place).table))): short}


def _store(view: View, place: Place, value: Any) -> None:
    if isinstance(row := view.document.get(place[:-1]), str):
        keys = _written_out(place[:-1], row) | {str(place[-1]): value}
        view.workspace.edit({place[:-1]: {name: given for name, given in keys.items() if given is not None}})
    elif place[-1] == "name" and value:
        view.workspace.edit(roles.renaming(view.document, place, value))
    else:
        view.workspace.edit({place: value})


def section(view: View, place: Place) -> None:
    """One table, such as [cost]. One that may be absent is added and removed whole."""
    key = key_at(place)

    def inside() -> None:
        ui.label(tr(key.help.line)).classes("quiet")
        if key.default is None and view.document.get(place) is None:
            view.button(tr("Add"), "add", view.workspace.edit, {place: {}})
            return
        form(view, place)
        if key.default is None:
            view.button(tr("Remove"), "delete", view.workspace.edit, {place: None})

    view.fields[place] = folded(view, place, tr(key.help.label), inside)


def rows(view: View, place: Place, adder: Callable[[], None] | None = None) -> None:
    """A list of tables, such as the sources, or a dump's entrances."""
    key, tables = key_at(place), view.document.tables(*place)
    has_position = "at" in keys_of(key.table)
    with ui.element().classes("rows") as view.fields[place]:
        with ui.element().classes("line"):
            ui.label(tr(key.help.label)).classes("heading grow").tooltip(tr(key.help.line))
            label = tr(_ADD.get(key.name, phrase("Add")))
            if adder:
                adder()
            elif has_position:
                view.button(label, "place", place_point, view, place, look="flat dense")
            else:
                view.button(label, "add", _add_row, view, place, look="flat dense")
        if not tables:
            ui.label(tr(key.help.line)).classes("quiet")
        for number, table in enumerate(tables):
            row = (*place, number)
            if len(place) > 1:
                with ui.element().classes("section inner") as box:
                    form(view, row)
            else:
                box = folded(view, row, _title(table, number), functools.partial(_row, view, row))
            with box as view.fields[row]:
                view.icon_button(tr("Remove"), "close", view.workspace.edit, {row: None}).classes("remove")


def _row(view: View, place: Place) -> None:
    if place[0] == "dump":
        view.part("quiet", lambda: view.atlas.version, lambda: _ground_under(view, int(place[1])))
    form(view, place)


def _ground_under(view: View, dump: int) -> None:
    """What a top is chosen by."""
    if outline := view.atlas.outline(dump):
        west, south, east, north = outline.bounds
        xy = np.stack(np.meshgrid(np.linspace(west, east, 100), np.linspace(south, north, 100)), -1).reshape(
            -1, 2
        )
        levels = view.atlas.ground_levels(xy[shapely.contains_xy(outline, xy)])
        if np.isfinite(levels).any():
            ui.label(
                tr(
                    "The ground there lies at about {low:,.0f} to {high:,.0f} m.",
                    low=np.nanmin(levels),
                    high=np.nanmax(levels),
                )
            )


def _title(table: dict[str, Any], number: int) -> str:
    named = table.get("name") or table.get("file") or number + 1
    return as_typed(named.get("layer") or named.get("file") if isinstance(named, dict) else named)


def _add_row(view: View, place: Place) -> None:
    view.opened.add((*place, len(view.document.tables(*place))))
    view.workspace.add_row(place)


def mark_faults(view: View, notes: list[Note]) -> None:
    """Each note at its field or, if that is folded away, at what holds it."""
    view.refused = {box: words for box, words in view.refused.items() if not box.is_deleted}
    marks: dict[ui.element, tuple[str, str]] = {}
    for note in reversed(notes):
        if note.place and (element := view.field_near(note.place)):
            marks[element] = note.level, note.text
    marks |= {box: ("error", words) for box, words in view.refused.items()}
    for element in {*view.marks, *marks}:
        if not element.is_deleted and marks.get(element) != view.marks.get(element):
            level, words = marks.get(element, ("", ""))
            element.classes(f"has-{level}" if level else "", remove="has-error has-warning has-todo")
            if isinstance(element, ui.input | ui.select):
                element.props.update(
                    {
                        "error": level in ("error", "warning"),
                        "error-message": str(words),
                        "no-error-icon": True,
                    }
                )
    view.marks = marks
