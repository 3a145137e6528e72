"""Forms, drawn from the project file's schema."""

import functools
from collections.abc import Callable, Collection
from typing import Any

from nicegui import ui

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import phrase, tr, translated
from dumpplan.app.editing import roles
from dumpplan.app.editing.keys import Key, as_typed, has_thousands, key_at, keys_of
from dumpplan.app.editing.notices import Notice
from dumpplan.app.screens.fields.dump_facts import dump_facts
from dumpplan.app.screens.fields.file_field import file_field
from dumpplan.app.screens.fields.pit_fields import pit_field
from dumpplan.app.screens.tools import place_point
from dumpplan.app.screens.view import Refusal, View
from dumpplan.app.screens.widgets import LOOK, folded
from mineio.project.key_help import choice_name
from mineio.project.project_file import Place
from mineio.project.schema import ProjectFile

# Shown at once, beside the required keys and those that are set. The rest are folded away.
USUAL = {"footprint", "design", "boundary", "top", "face_angle", "berm_width", "ramps", "swell", "density"}
USUAL |= {
    "power",
    "name",
    "crs",
    "objective",
    "discount_rate",
    "phases",
    "entrance",
    "waste",
    "foundation",
    "required",
}
_ADD = {
    "source": phrase("Place a source"),
    "entrance": phrase("Place an entrance"),
    "exit": phrase("Place an exit"),
    "material": phrase("Add a material"),
}


def form(view: View, place: Place, names: Collection[str] | None = None) -> None:
    """The keys of the table at `place`, or just those named."""
    table = key_at(place).table if place else ProjectFile
    keys = [key for key in keys_of(table).values() if names is None or key.name in names]
    shapes = [name for name in roles.SHAPES if _value(view, (*place, name)) is not None]

    def at_once(key: Key) -> bool:
        usual = key.name in USUAL and not (shapes and key.name in roles.SHAPES)
        here = (*place, key.name)
        wanted = _value(view, here) is not None or ("field", here) in view.opened
        usual |= here[::2] == ("pit", "columns")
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
    elif place[0] == "pit" and key.name in ("columns", "waste"):
        view.fields[place] = pit_field(view, place)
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
    chosen = view.handler(lambda event: _store(view, place, event.value), ...)
    if key.kind == "flag":
        return ui.switch(label, value=shown is True, on_change=chosen).tooltip(tr(key.help.line))
    if key.kind == "choice":
        options = {choice: choice_name(choice) for choice in key.choices}
        shown = shown if shown in key.choices else None
        clearable = key.default is None and not key.required
        return ui.select(options, label=label, value=shown, on_change=chosen, clearable=clearable)
    if key.kind == "choices" or key.name in roles.REFERENCES:
        shown = [str(name) for name in (shown if isinstance(shown, list) else [shown] if shown else [])]
        others = [
            row
            for n, row in enumerate(view.document.tables(roles.REFERENCES.get(key.name, "")))
            if (roles.REFERENCES[key.name], n) != place[:2]
        ]
        names = list(dict.fromkeys([*key.choices, *(str(row.get("name")) for row in others), *shown]))
        if key.default is None:
            chosen = view.handler(lambda event: _store(view, place, event.value or None), ...)
        return ui.select(names, label=label, value=shown, multiple=True, on_change=chosen)
    typed = view.refused[place].typed if place in view.refused else as_typed(value)
    box = ui.input(label, value=typed, placeholder=as_typed(key.default))
    box.props["suffix"] = str(tr(key.help.unit))
    box.props["autofocus"] = view.focused == place
    box.on_value_change(lambda: setattr(view, "typing", place))
    box.on("change", view.handler(_typed, view, place, box, view.document.renumberings, ...))
    box.on("focus", lambda: setattr(view, "focused", place)).on("blur", view.handler(_left, view, place, box))
    if key.name == "name" and len(place) == 3 and place[0] == "dump":
        box.classes("wide")
    if key.name == "at":
        with box.add_slot("append"):
            view.icon_button(tr("Place on the map"), "place", place_point, view, place)
    return box


def _left(view: View, place: Place, box: ui.input) -> None:
    if view.shows(box):
        view.typing = None if view.typing == place else view.typing
        view.focused = None if view.focused == place else view.focused


def _typed(view: View, place: Place, box: ui.input, renumberings: int, event: Any) -> None:
    typed = event.args if isinstance(event.args, str) else box.value or ""
    view.typing = None if view.typing == place else view.typing
    view.workspace.refresh()
    if renumberings != view.document.renumberings:
        raise InputError(
            tr("The project's tables were changed elsewhere, so “{typed}” was not saved.", typed=typed)
        )
    view.refused.pop(place, None)
    before = view.document.version
    try:
        value = key_at(place).value_of(typed)
        _store(view, place, value)
    except InputError as error:
        view.refused[place] = Refusal(typed, translated(error))
        return
    if has_thousands(typed) and not isinstance(value, str):
        view.notify(tr("“{typed}” was read as {value}.", typed=typed, value=as_typed(value)))
    if view.shows(box):
        view.typed += view.document.version - before  # drawing the form again would move the cursor
    if place[-1] == "name" and len(place) == 3 and value and place[:2] in view.fields:
        view.fields[place[:2]].default_slot.children[0].set_text(value)  # type: ignore[attr-defined]
        view.redraws += any(key in dump for dump in view.document.tables("dump") for key in roles.REFERENCES)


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
            view.button(tr("Add"), "add", _add_section, view, place)
            return
        form(view, place)
        if key.default is None:
            view.button(tr("Remove"), "delete", view.workspace.edit, {place: None})

    view.fields[place] = folded(view, place, tr(key.help.label), inside)


def _add_section(view: View, place: Place) -> None:
    """The project's stability means nothing without the strength of the waste."""
    places = [place, (*place, "waste")] if place == ("stability",) else [place]
    view.opened.update(places)
    view.workspace.edit({each: {} for each in places})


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
                with ui.element().classes("section inner" + " placed" * has_position) as box:
                    form(view, row)
            else:
                box = folded(view, row, _title(table, number), functools.partial(_row, view, row))
            with box as view.fields[row]:
                view.icon_button(tr("Remove"), "close", _remove_row, view, row).classes("remove")


def _row(view: View, place: Place) -> None:
    if place[0] == "dump":
        view.region(
            "quiet",
            lambda: (view.cache.version, view.workspace.validation),
            lambda: dump_facts(view, place),
        )
    form(view, place)


def _title(table: dict[str, Any], number: int) -> str:
    named = table.get("name") or table.get("file") or number + 1
    return as_typed(named.get("layer") or named.get("file") if isinstance(named, dict) else named)


def _remove_row(view: View, row: Place) -> None:
    view.workspace.edit(roles.removing(view.document, row))


def _add_row(view: View, place: Place) -> None:
    view.opened.add((*place, len(view.document.tables(*place))))
    view.workspace.add_row(place)


def mark_faults(view: View, notices: list[Notice]) -> None:
    """Each notice at its field or, if that is folded away, at what holds it."""
    marks: dict[ui.element, tuple[str, str]] = {}
    for notice in reversed(notices):
        if notice.place and (element := view.field_near(notice.place)):
            marks[element] = notice.level, notice.text
    for place, refusal in view.refused.items():
        if element := view.field_near(place):
            marks[element] = "error", tr("Not saved. {cause}", cause=refusal.cause)
    for element in {*view.marks, *marks}:
        if view.shows(element) and marks.get(element) != view.marks.get(element):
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
