"""What is known of a dump, at the head of its form."""

import numpy as np
import shapely
from nicegui import ui

from blockmodel.basics.messages import tr
from dumpplan.app.screens.view import View
from mineio.project.project_file import Place


def dump_facts(view: View, dump: Place) -> None:
    _ground_under(view, int(dump[1]))
    found, table = view.workspace.validation, view.document.get(dump) or {}
    name = str(table.get("name"))
    if (size := found.sizes.get(name)) is not None:
        volume = float(f"{size.volume:.3g}")
        if "top" in table or "design" in table:
            ui.label(tr("As designed it holds about {volume:,.0f} m³.", volume=volume))
        else:
            ui.label(
                tr(
                    "Built up to {top:,.0f} m, it would hold about {volume:,.0f} m³.",
                    top=size.top,
                    volume=volume,
                )
            )
    if name in found.capacity:
        ui.label(tr("With its ramps it has room for {room:,.0f} m³.", room=found.capacity[name]))
    if found.phases.get(name, 1) > 1:
        ui.label(tr("It is built in {count} phases, dashed on the map.", count=found.phases[name]))


def _ground_under(view: View, dump: int) -> None:
    """What a top is chosen by."""
    if outline := view.cache.outline(dump):
        west, south, east, north = outline.bounds
        xy = np.stack(np.meshgrid(np.linspace(west, east, 100), np.linspace(south, north, 100)), -1).reshape(
            -1, 2
        )
        levels = view.cache.ground_levels(xy[shapely.contains_xy(outline, xy)])
        if np.isfinite(levels).any():
            ui.label(
                tr(
                    "The ground there lies at about {low:,.0f} to {high:,.0f} m.",
                    low=np.nanmin(levels),
                    high=np.nanmax(levels),
                )
            )
