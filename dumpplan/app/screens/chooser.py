"""The card that asks what a clicked line, surface or file is."""

from typing import Any

import numpy as np
import shapely
from nicegui import ui

from blockmodel.basics.messages import phrase, tr
from dumpplan.app.editing import files
from dumpplan.app.map.scene import Selection, role_name
from dumpplan.app.screens.tools import add_pit, give_role, is_road, use_lines
from dumpplan.app.screens.view import View
from dumpplan.app.work.previews import exact_lines
from mineio.project.project_file import Place

FEWEST_TERRAIN_LINES = 20  # unless they are level, as contours are
JOINING = 5.0  # m between the end of a road and the road that it seems to join
NEW_ROLES = {
    ("terrain",): phrase("Terrain"),
    ("tile",): phrase("Another tile of the terrain"),
    ("road",): phrase("Haul roads"),
    ("footprint",): phrase("Toe of a new dump"),
    ("design",): phrase("Design of a new dump"),
    ("boundary",): phrase("Boundary of a new dump"),
}


def on_picked(view: View, click: dict[str, Any]) -> None:
    if (entry := view.cache.entries.get(click["entry"])) is None:
        return
    if view.step != "files" and view.tool is None:
        if click.get("place"):
            view.reveal(tuple(click["place"]))
        return
    layer, line = entry.layers[click["layer"]], click.get("line")
    # Lifts drawn as solids come a layer each, and the whole file is the design.
    whole = len(entry.layers) == 1 or (len(entry.layers) > 2 and all(other.relief for other in entry.layers))
    view.selection = Selection(entry, [] if whole else [layer.name], line if len(layer.lines) > 1 else None)


def _joining(view: View, selection: Selection) -> list[str]:
    """The file's other layers, with no role yet, whose lines form one network with those selected."""
    entry = selection.entry
    used = {n for use, other in view.cache.roles if other is entry for n in entry.numbers(use.layers)}
    lines = {
        layer.name: [
            line[:, :2] for line in layer.lines if len(line) > 1 and (line[0, :2] != line[-1, :2]).any()
        ]
        for number, layer in enumerate(entry.layers)
        if layer.name in selection.layers or not (number in used or layer.off)
    }
    shapes = {name: shapely.MultiLineString(own) for name, own in lines.items() if own}
    ends = {name: shapely.multipoints(np.vstack([line[[0, -1]] for line in lines[name]])) for name in shapes}
    network = [name for name in selection.layers if name in shapes]
    for name in network:  # grows as it goes
        network += [
            other
            for other in shapes
            if other not in network
            and shapely.dwithin([shapes[name], shapes[other]], [ends[other], ends[name]], JOINING).any()
        ]
    return [name for name in network if name not in selection.layers]


def selection_card(view: View) -> None:
    """Asks which layers are meant, and for which role."""
    if (selection := view.selection) is None:
        return
    entry = selection.entry

    def choose(name: str, event: Any) -> None:
        setattr(selection, name, event.value)
        if name == "layers":
            selection.line, selection.only_line, selection.joined = None, False, []
            only.set_visibility(False)
            network.set_visibility(False)

    with ui.card().classes("chooser"):
        with ui.element().classes("line"):
            ui.label(entry.path.name).classes("title grow")
            view.icon_button(tr("Close"), "close", view.use, view.tool)
        if entry.preview and entry.preview.blocks:
            file = files.reference(files.short_name(view.workspace.folder, entry.path), [], entry.options)
            view.button(tr("Use as a pit"), None, add_pit, view, file, look="outline")
            return
        if len(entry.layers) > 1:
            names = [layer.name for layer in entry.layers]
            layers = ui.select(names, multiple=True, value=selection.layers, label=tr("Layers"))
            layers.props("dense outlined use-chips options-dense stack-label")
            layers.props["hint"] = tr("With none, the whole file is used.")
            layers.on_value_change(view.handler(choose, "layers", ...))
        only = ui.checkbox(
            tr("Only the line that I clicked"), on_change=view.handler(choose, "only_line", ...)
        )
        only.props("dense").set_visibility(selection.line is not None)
        wanted: list[Place] = [role for role in NEW_ROLES if _suits(view, selection, role)]
        if view.tool:
            wanted = (
                [("road",), ("roads",)]
                if view.tool.role == ("roads",) and _has_roads(view)
                else [view.tool.role]
            )
        joined = selection.joined = _joining(view, selection) if any(map(is_road, wanted)) else []
        network = ui.checkbox(
            tr("As roads, also take the layers that join it: {layers}", layers=", ".join(joined)),
            value=True,
            on_change=lambda event: setattr(selection, "joined", joined if event.value else []),
        )
        network.props("dense").set_visibility(bool(joined))
        ui.label(tr("Use as")).classes("quiet")
        for role in wanted:
            name = tr(NEW_ROLES[role]) if role in NEW_ROLES else role_name(view.document, role)
            if is_road(role) and _has_roads(view) and len(role) == 1:
                name = tr("More haul roads") if role == ("road",) else tr("The only haul roads")
            view.button(
                name,
                None,
                _use_selection,
                view,
                selection,
                role,
                look="unelevated" if view.tool else "outline",
            )


def _has_roads(view: View) -> bool:
    return view.document.get(("roads",)) is not None


def _suits(view: View, selection: Selection, role: Place) -> bool:
    entry, terrain = selection.entry, view.cache.terrain
    if role == ("tile",) and not (
        terrain
        and terrain[0].path != entry.path
        and terrain[0].path.suffix == entry.path.suffix
        and not selection.layers
    ):
        return False
    layers = [entry.layers[number] for number in entry.numbers(selection.layers)]
    if role[0] in ("terrain", "tile") and not any(layer.relief or len(layer.points) for layer in layers):
        lines = [line for layer in layers for line in layer.lines]
        levels = {line[0, 2] for line in lines if np.ptp(line[:, 2]) == 0}
        if len(lines) < FEWEST_TERRAIN_LINES and len(levels) < 3:
            return False
    if role[0] in ("terrain", "tile", "design"):
        return bool(entry.preview and entry.preview.levels and any(entry.preview.levels))
    return any(layer.lines or len(layer.points) for layer in entry.layers)


async def _use_selection(view: View, selection: Selection, role: Place) -> None:
    entry, folder = selection.entry, view.workspace.folder
    if selection.only_line and selection.line is not None:
        ref = entry.ref.model_copy(update={"layer": selection.layers or None})
        line = (await view.cache.worker.do(exact_lines, ref, view.cache.crs))[selection.line]
        use_lines(view, role, [line])
        view.notify(tr("The line was copied to the folder “drawn”. It will not follow changes to its file."))
    else:
        layers = selection.layers + (selection.joined if is_road(role) else [])
        give_role(view, role, files.reference(files.short_name(folder, entry.path), layers, entry.options))
