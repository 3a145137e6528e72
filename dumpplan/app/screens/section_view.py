"""A section where the user clicks, drawn under the map with its factor of safety."""

import math

import numpy as np
from nicegui import ui

from blockmodel.basics.arrays import Floats
from blockmodel.basics.messages import tr
from dumpplan.app.screens.view import Tool, View
from dumpplan.app.work.sections import SectionPreview

WIDTH, HEIGHT, MARGIN = 900, 190, 46  # pixels
_LAYER_COLOURS = ("#b9a98c", "#9c8f78")


def start(view: View) -> None:
    tables = [(), *(("dump", n) for n in range(len(view.document.tables("dump"))))]
    if all(view.document.get((*table, "stability", "waste")) is None for table in tables):
        view.reveal(("stability", "waste"))
        view.notify(tr("A section needs the strength of the waste."))
        return

    async def cut(xy: Floats) -> None:
        view.cutting, inputs = True, view.workspace.inputs
        try:
            view.section = await view.workspace.section_at(*xy[0]), inputs
        finally:
            view.cutting = False

    view.showing = "map"
    view.use(Tool("point", tr("Click a face of a dump to see its section."), cut, snaps=False))


def shown(view: View) -> SectionPreview | None:
    """A section lasts until the project changes."""
    return view.section[0] if view.section and view.section[1] == view.workspace.inputs else None


def show(view: View) -> None:
    if view.cutting:
        with ui.element().classes("line"):
            ui.spinner()
            ui.label(tr("Searching for the critical slip…"))
    elif section := shown(view):
        factor = math.floor(100 * section.factor) / 100  # one that fails must not look like one that passes
        with ui.element().classes("line"):
            title = tr(
                "“{dump}” when finished: factor of safety {factor:.2f}", dump=section.dump, factor=factor
            )
            ui.label(title).classes("heading")
            if section.required is not None and section.factor < section.required:
                ui.label(tr("Below the required {required:g}", required=section.required)).classes(
                    "text-negative heading"
                )
            method = (
                tr("A circle, by Bishop's method.")
                if section.is_circle
                else tr("A wedge, by Spencer's method.")
            )
            ui.label(method + " " + tr("This is a screening, not a geotechnical design.")).classes(
                "quiet grow"
            )
            view.icon_button(tr("Close"), "close", setattr, view, "section", None)
        ui.html(drawing(section), sanitize=False)  # it holds only numbers


def drawing(section: SectionPreview) -> str:
    """SVG, at one scale in both directions so that angles are true."""
    distance, layers = section.distance, [section.surface, section.ground, *section.foundation]
    low, high = float(np.min(layers)), float(section.surface.max())
    low -= 0.1 * (high - low)
    scale = min((WIDTH - 2 * MARGIN) / distance[-1], (HEIGHT - MARGIN / 2) / (high - low))

    def points(along: Floats, z: Floats) -> str:
        pixels = zip(MARGIN + along * scale, 8 + (high - z) * scale, strict=True)
        return " ".join(f"{x:.1f},{y:.1f}" for x, y in pixels)

    colours = ["#e2ac74", *(_LAYER_COLOURS[n % 2] for n in range(len(section.foundation))), "#b4bac1"]
    around = np.append(distance, distance[[-1, 0]])
    parts = [
        f'<polygon points="{points(around, np.append(top, [low, low]))}" fill="{colour}"/>'
        for top, colour in zip(layers, colours, strict=True)
    ]
    parts.append(
        f'<polyline points="{points(*section.slip.T)}" fill="none" stroke="#b42318" stroke-width="2.5"/>'
    )
    foot, right = 8 + (high - low) * scale, MARGIN + distance[-1] * scale
    labels = [(MARGIN - 4, 12 + (high - z) * scale, f"{z:,.0f}") for z in (section.surface[0], high)]
    labels += [(MARGIN + 8, foot + 13, "A"), (right, foot + 13, f"{distance[-1]:,.0f} m · B")]
    parts += [
        f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="end" font-size="12">{text}</text>'
        for x, y, text in labels
    ]
    size = f'viewBox="0 0 {right + MARGIN:.0f} {HEIGHT}" height="{HEIGHT}" width="100%"'
    return f"<svg {size}>{''.join(parts)}</svg>"
