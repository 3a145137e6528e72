"""Step 1: add files, see what each holds, and say what it is."""

import json
import re
from typing import Any

from nicegui import ui

from blockmodel.basics.messages import phrase, tr, translated
from dumpplan.app.atlas import Sheet
from dumpplan.app.editing import files
from dumpplan.app.editing.keys import as_typed, keys_of
from dumpplan.app.map.scene import Selection, layer_colour, role_name
from dumpplan.app.screens import forms, tools
from dumpplan.app.screens.view import View
from dumpplan.app.screens.widgets import folded
from dumpplan.app.work.previews import Layer
from mineio.files.reference import FileRef

MOST_LAYERS = 200
_COUNTS = {
    "triangles": phrase("triangles: {count:,}"),
    "lines": phrase("lines: {count:,}"),
    "points": phrase("points: {count:,}"),
}
# All files go in one request, so that a shapefile's parts stay together.
_SEND = """async ({target}) => {
  const body = new FormData(), zone = target.parentElement;
  for (const file of target.files) body.append("file", file);
  zone.classList.add("busy");
  const sent = fetch("/files", {method: "POST", body});
  const answer = await sent.then((got) => got.json()).catch(() => ({error: %s}));
  zone.classList.remove("busy");
  target.value = "";
  emit(answer.error ?? "");
}"""


def show(view: View) -> None:
    with ui.element("label").classes("drop"):
        ui.icon("upload_file", size="sm")
        ui.label(tr("Drop files here, or click to add them")).classes("heading")
        ui.label(
            tr("Terrain, designs, roads and the schedule: DXF, GeoTIFF, Surpac, 3DMine, GIS, Excel…")
        ).classes("quiet")
        ui.element("input").props("type=file multiple").on(
            "change",
            view.act(lambda event: view.say(event.args, "negative") if event.args else None, ...),
            js_handler=_SEND % json.dumps(tr("The files could not be added. Add files, not folders.")),
        )
    view.part("stack", lambda: (view.atlas.version, view.document.version), lambda: _cards(view))


def _cards(view: View) -> None:
    if view.atlas.files:
        ui.label(tr("Click a line or surface on the map to say what it is.")).classes("quiet")
    for sheet in view.atlas.files.values():
        with ui.element().classes("section file-card") as card:
            _card(view, sheet)
        view.fields |= {use.place: card for use, _ in view.atlas.roles if use.path == sheet.path}
    if view.atlas.unlisted:
        ui.label(tr("Only the folder's first {count} files are listed.", count=files.MOST_FILES)).classes(
            "quiet"
        )


def _card(view: View, sheet: Sheet) -> None:
    preview, name = sheet.preview, files.short_name(view.workspace.folder, sheet.path)
    uses = [use for use, _ in view.atlas.roles if use.path == sheet.path]
    with ui.element().classes("line"):
        ui.label(name).classes("heading grow")
        if preview is None:
            ui.spinner(size="sm")
            return
        if preview.bounds:
            view.icon_button(tr("Show on the map"), "center_focus_strong", view.map.fit, preview.bounds)
        view.icon_button(tr("Units, axes and coordinates"), "tune", _ask_for_options, view, sheet)
        if preview.layers:
            view.button(tr("Use as…"), None, setattr, view, "selection", Selection(sheet), look="flat dense")
        elif preview.schedule and not uses:
            file = files.reference(name, [], sheet.options)
            view.button(
                tr("Use as schedule"), None, tools.give_role, view, ("schedule",), file, look="flat dense"
            )
    if uses:
        with ui.element().classes("line wrap"):
            for role in dict.fromkeys(role_name(view.document, use.place) for use in uses):
                ui.label(role).classes("role")
    for fact in _facts(sheet):
        ui.label(fact).classes("quiet")
    readings = [read.preview for read in view.atlas.sheets.values() if read.path == sheet.path]
    for error in dict.fromkeys(read.error for read in readings if read and read.error):
        ui.label(translated(error)).classes("note error")
        if view.atlas.crs is None and (zone := re.search(r'crs = "(EPSG:32[67]\d\d)"', error)):
            label = tr("Make {crs} the project's system", crs=zone[1])
            view.button(label, None, view.workspace.edit, {("crs",): zone[1]}, look="flat dense")
    for warning in () if uses else preview.warnings:  # those of a file in use are among the project's
        ui.label(translated(warning)).classes("note warning")
    if view.atlas.is_astray(sheet) and (sheet not in view.atlas.grounds or view.atlas.remedy(sheet)):
        _astray(view, sheet)
    if len(preview.layers) > 1:
        folded(
            view,
            sheet.path,
            tr("{count:,} layers", count=len(preview.layers)),
            lambda: _layers(view, sheet),
            "more",
        )
    elif preview.layers and not uses:
        _layers(view, sheet)


def _facts(sheet: Sheet) -> list[str]:
    preview, facts = sheet.preview, []
    if preview and preview.schedule:
        periods = preview.schedule.periods
        facts.append(tr("A schedule from {first} to {last}", first=periods[0].label, last=periods[-1].label))
    if preview and preview.bounds:
        west, south, east, north = preview.bounds
        size = tr("{width:,.0f} × {height:,.0f} m", width=east - west, height=north - south)
        if preview.levels and any(preview.levels):
            low, high = preview.levels
            size = tr("{size}, elevations {low:,.0f} to {high:,.0f} m", size=size, low=low, high=high)
        facts.append(size)
    return [*facts, as_typed(sheet.options)] if sheet.options else facts


def _layers(view: View, sheet: Sheet) -> None:
    for number, layer in enumerate(sheet.layers[:MOST_LAYERS]):
        _layer(view, sheet, number, layer)


def _layer(view: View, sheet: Sheet, number: int, layer: Layer) -> None:
    key = sheet.path, layer.name
    with ui.element().classes("line layer"):
        shown = ui.checkbox(value=key not in view.hidden).props("dense size=xs")
        shown.on_value_change(view.act(view.hidden.symmetric_difference_update, {key}))
        shown.props["aria-label"] = layer.name
        ui.element().classes("swatch").style(f"background: {layer_colour(view.atlas, sheet, number)}")
        name = ui.label(layer.name or sheet.path.name).classes("grow link")
        name.on(
            "click",
            view.act(setattr, view, "selection", Selection(sheet, [layer.name] * (len(sheet.layers) > 1))),
        )
        counts = [
            tr(words, count=layer.counts[kind]) for kind, words in _COUNTS.items() if layer.counts.get(kind)
        ]
        ui.label(", ".join([*counts, tr("switched off")] if layer.off else counts)).classes("quiet")


def _astray(view: View, sheet: Sheet) -> None:
    assert sheet.preview and sheet.preview.bounds
    x, y = sheet.preview.bounds[:2]
    with ui.element().classes("note warning"):
        ui.label(
            tr(
                "It lies away from the other files, near ({x:.1f}, {y:.1f}). "
                "Check its units, axes and coordinate system.",
                x=x,
                y=y,
            )
        )
        if remedy := view.atlas.remedy(sheet):
            keys = as_typed({key: value for key, value in remedy.items() if value})
            label = (
                tr("It fits with {keys}: read it so", keys=keys)
                if keys
                else tr("It fits as it was: read it so")
            )
            view.button(label, None, _set_options, view, sheet, remedy, look="flat dense")


def _ask_for_options(view: View, sheet: Sheet) -> None:
    keys = [key for key in keys_of(FileRef).values() if key.name not in ("file", "layer")]
    boxes: dict[str, ui.input] = {}

    def save() -> None:
        _set_options(view, sheet, {key.name: key.value_of(boxes[key.name].value or "") for key in keys})
        dialog.close()

    with view.dialog() as dialog, ui.card().classes("ask"):
        ui.label(sheet.path.name).classes("title")
        for key in keys:
            boxes[key.name] = ui.input(tr(key.help.label), value=as_typed(sheet.options.get(key.name))).props(
                forms.LOOK
            )
            boxes[key.name].props["hint"] = tr(key.help.line)
        with ui.element().classes("line end"):
            view.button(tr("Cancel"), None, dialog.close)
            view.button(tr("Read it so"), None, save, look="unelevated")


def _set_options(view: View, sheet: Sheet, changed: dict[str, Any]) -> None:
    """For the file's preview, and for every key that names it."""

    def merged(options: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in (options | changed).items() if value is not None}

    view.atlas.options[sheet.path] = merged(sheet.options)
    places = {use.place for use, _ in view.atlas.roles if use.path == sheet.path}
    uses = [
        use._replace(keys=merged(use.keys)) if use.path == sheet.path else use
        for use, _ in view.atlas.roles
        if use.place in places
    ]
    if uses:
        view.workspace.edit(files.written(uses))
    view.workspace.refresh()
