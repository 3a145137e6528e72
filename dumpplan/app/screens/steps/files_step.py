"""Step 1: add files, see what each holds, and say what it is."""

import functools
from pathlib import Path

from nicegui import ui

from blockmodel.basics.errors import Note
from blockmodel.basics.messages import phrase, tr
from dumpplan.app.editing import files
from dumpplan.app.editing.keys import as_typed, keys_of
from dumpplan.app.editing.notices import Level, notices_of
from dumpplan.app.map.scene import Selection, layer_colour, role_name
from dumpplan.app.preview_cache import CachedFile
from dumpplan.app.screens import notice_list, tools
from dumpplan.app.screens.schedule_editor import choose_schedule
from dumpplan.app.screens.steps import uploads
from dumpplan.app.screens.view import View
from dumpplan.app.screens.widgets import LOOK, folded
from dumpplan.app.work.previews import Layer
from mineio.files.reference import FileRef

MOST_LAYERS = 200
_COUNTS = {
    "triangles": phrase("triangles: {count:,}"),
    "blocks": phrase("blocks: {count:,}"),
    "lines": phrase("lines: {count:,}"),
    "points": phrase("points: {count:,}"),
}


def show(view: View) -> None:
    uploads.drop_zone(view)
    view.region("stack", lambda: (list(view.cache.files), view.cache.unlisted), lambda: _cards(view))


def _cards(view: View) -> None:
    """Each card is drawn again by itself, so that reading one file does not disturb a click on another."""

    def state(path: Path) -> object:
        entry, cache = view.cache.files.get(path), view.cache
        readings = [id(read.preview) for read in cache.entries.values() if read.path == path]
        return entry and (
            readings,
            cache.is_misplaced(entry) and [cache.remedy(entry)],
            view.document.version,
        )

    if view.cache.files:
        ui.label(tr("Click a line or surface on the map to say what it is.")).classes("quiet")
    for path in view.cache.files:
        card = view.region(
            "section file-card", functools.partial(state, path), functools.partial(_card, view, path)
        )
        view.fields |= {use.place: card.box for use, _ in view.cache.roles if use.path == path}
    if view.cache.unlisted:
        ui.label(tr("Only the folder's first {count} files are listed.", count=files.MOST_FILES)).classes(
            "quiet"
        )


def _card(view: View, path: Path) -> None:
    if (entry := view.cache.files.get(path)) is None:
        return
    preview, name = entry.preview, files.short_name(view.workspace.folder, entry.path)
    uses = [use for use, _ in view.cache.roles if use.path == entry.path]
    with ui.element().classes("line"):
        ui.label(name).classes("heading grow")
        if preview is None:
            ui.spinner(size="sm")
            return
        if preview.bounds:
            view.icon_button(tr("Show on the map"), "center_focus_strong", view.map.fit, preview.bounds)
        view.icon_button(tr("Units, axes and coordinates"), "tune", _ask_for_options, view, entry)
        view.icon_button(tr("Remove this file"), "delete_outline", _ask_to_remove, view, path)
        if preview.blocks and not uses:
            file = files.reference(name, [], entry.options)
            view.button(tr("Use as a pit"), None, tools.add_pit, view, file, look="flat dense")
        elif preview.layers and not preview.blocks:
            view.button(tr("Use as…"), None, setattr, view, "selection", Selection(entry), look="flat dense")
        elif preview.table and not uses:
            view.button(tr("Use as schedule"), None, choose_schedule, view, entry, look="flat dense")
    if uses:
        with ui.element().classes("line wrap"):
            for role in dict.fromkeys(role_name(view.document, use.place) for use in uses):
                ui.label(role).classes("role")
    for fact in _facts(entry):
        ui.label(fact).classes("quiet")
    readings = [read.preview for read in view.cache.entries.values() if read.path == entry.path]
    _notes(view, path, "error", [note for read in readings if read for note in read.errors])
    if not uses:  # those of a file in use are among the project's
        _notes(view, path, "warning", preview.warnings)
        if old := uploads.revised_by(view, path):
            label = tr("Use it in place of {file}", file=files.short_name(view.workspace.folder, old))
            view.button(label, "swap_horiz", uploads.replace, view, {old: path}, look="flat dense")
    if view.cache.is_misplaced(entry) and (entry not in view.cache.terrain or view.cache.remedy(entry)):
        _misplaced(view, entry)
    if len(preview.layers) > 1:
        folded(
            view,
            entry.path,
            tr("{count:,} layers", count=len(preview.layers)),
            lambda: _layers(view, entry),
            "more",
        )
    elif preview.layers and not uses:
        _layers(view, entry)


def _notes(view: View, path: Path, level: Level, notes: list[Note]) -> None:
    for notice in notices_of(level, (note._replace(file=path) for note in notes), view.document):
        with ui.element().classes(f"note {level}"):
            ui.label(notice.text)
            notice_list.buttons(view, notice, with_field=False)


def _ask_to_remove(view: View, path: Path) -> None:
    folder = view.workspace.folder
    roles = dict.fromkeys(
        role_name(view.document, use.place) for use, _ in view.cache.roles if use.path == path
    )

    def body() -> None:
        if roles:
            ui.label(tr("The project then lacks: {roles}.", roles=", ".join(roles)))
        if path.is_relative_to(folder):
            ui.label(tr("The file is not deleted. It is moved to {folder}.", folder=folder / files.REMOVED))

    title = tr("Remove {file}?", file=files.short_name(folder, path))
    view.ask(title, body, {tr("Remove"): lambda: view.workspace.remove_file(path)})


def _facts(entry: CachedFile) -> list[str]:
    preview, facts = entry.preview, []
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
    return [*facts, as_typed(entry.options)] if entry.options else facts


def _layers(view: View, entry: CachedFile) -> None:
    for number, layer in enumerate(entry.layers[:MOST_LAYERS]):
        _layer(view, entry, number, layer)


def _layer(view: View, entry: CachedFile, number: int, layer: Layer) -> None:
    key = entry.path, layer.name
    with ui.element().classes("line layer"):
        shown = ui.checkbox(value=key not in view.hidden).props("dense size=xs")
        shown.on_value_change(view.handler(view.hidden.symmetric_difference_update, {key}))
        shown.props["aria-label"] = layer.name
        ui.element().classes("swatch").style(f"background: {layer_colour(view.cache, entry, number)}")
        name = ui.label(layer.name or entry.path.name).classes("grow link")
        name.on(
            "click",
            view.handler(
                setattr, view, "selection", Selection(entry, [layer.name] * (len(entry.layers) > 1))
            ),
        )
        counts = [
            tr(words, count=layer.counts[kind]) for kind, words in _COUNTS.items() if layer.counts.get(kind)
        ]
        ui.label(", ".join([*counts, tr("switched off")] if layer.off else counts)).classes("quiet")


def _misplaced(view: View, entry: CachedFile) -> None:
    assert entry.preview and entry.preview.bounds
    x, y = entry.preview.bounds[:2]
    with ui.element().classes("note warning"):
        ui.label(
            tr(
                "It lies away from the other files, near ({x:.1f}, {y:.1f}). "
                "Check its units, axes and coordinate system.",
                x=x,
                y=y,
            )
        )
        if remedy := view.cache.remedy(entry):
            keys = as_typed({key: value for key, value in remedy.items() if value})
            label = (
                tr("It fits with {keys}: read it so", keys=keys)
                if keys
                else tr("It fits as it was: read it so")
            )
            view.button(label, None, view.workspace.set_options, entry.path, remedy, look="flat dense")


def _ask_for_options(view: View, entry: CachedFile) -> None:
    keys = [key for key in keys_of(FileRef).values() if key.name not in ("file", "layer")]
    boxes: dict[str, ui.input] = {}

    def body() -> None:
        for key in keys:
            boxes[key.name] = ui.input(tr(key.help.label), value=as_typed(entry.options.get(key.name))).props(
                LOOK
            )
            boxes[key.name].props["hint"] = tr(key.help.line)

    def save() -> None:
        typed = {key.name: key.value_of(boxes[key.name].value or "") for key in keys}
        view.workspace.set_options(entry.path, typed)

    view.ask(entry.path.name, body, {tr("Read it so"): save})
