"""The fields of a pit that choose from what its block model holds: the columns, and the classes of waste."""

from typing import Any

from nicegui import ui

from blockmodel.basics.messages import phrase, tr
from dumpplan.app.editing.keys import key_at
from dumpplan.app.screens.view import View
from dumpplan.app.screens.widgets import LOOK, folded
from mineio.pits.headings import ROLES
from mineio.pits.preview import Preview
from mineio.project.project_file import Place

_ROLE_NAMES = {
    "x": phrase("Easting"),
    "y": phrase("Northing"),
    "z": phrase("Elevation"),
    "dx": phrase("Size east"),
    "dy": phrase("Size north"),
    "dz": phrase("Block height"),
    "period": phrase("Period"),
    "class": phrase("Class"),
    "tonnes": phrase("Tonnes"),
    "volume": phrase("Volume"),
    "density": phrase("Density"),
    "fraction": phrase("Share mined"),
}


def pit_field(view: View, place: Place) -> ui.element:
    """`place` ends in "columns" or "waste". It is drawn again once the file has been read."""

    def found() -> Preview | None:
        preview = view.cache.in_role(*place[:2], "blocks")
        return preview.blocks if preview else None

    def draw() -> None:
        if (blocks := found()) is None:
            return
        if place[-1] == "waste":
            _waste(view, place, blocks)
            return
        if not blocks.columns.keys() >= {"x", "y", "z", "period"}:
            view.opened.add(place)
        folded(view, place, tr("Which column is which"), lambda: _columns(view, place, blocks))

    return view.region("wide", found, draw).box


def _columns(view: View, place: Place, blocks: Preview) -> None:
    def choose(role: str, event: Any) -> None:
        given = view.document.get(place) or {}
        others = {other: heading for other, heading in given.items() if heading != event.value or not heading}
        view.workspace.edit({place: others | {role: event.value}})

    headings = {"": tr("None")} | {heading: heading for heading in blocks.headings}
    with ui.element().classes("fields"):
        for role in ROLES:
            shown = blocks.columns.get(role, "")
            select = ui.select(
                headings, label=tr(_ROLE_NAMES.get(role, role)), value=shown if shown in headings else ""
            )
            select.props(f"{LOOK} options-dense").on_value_change(view.handler(choose, role, ...))


def _waste(view: View, place: Place, blocks: Preview) -> None:
    written, key = view.document.get(place), key_at(place)
    chosen = [str(name) for name in (written if isinstance(written, list) else [written] if written else [])]
    if classes := dict.fromkeys(chosen, 0.0) | blocks.classes:
        ui.label(tr(key.help.label)).classes("heading")
        ui.label(tr(key.help.line)).classes("quiet")
        for name, share in classes.items():

            def toggle(name: str = name) -> None:
                now = view.document.get(place)
                now = list(map(str, now)) if isinstance(now, list) else chosen if now else []
                view.workspace.edit(
                    {place: ([n for n in now if n != name] if name in now else [*now, name]) or None}
                )

            label = tr("{name}: {share:.0%} of the blocks", name=name, share=share)
            ui.checkbox(label, value=name in chosen, on_change=view.handler(toggle)).props("dense").classes(
                "class"
            )
