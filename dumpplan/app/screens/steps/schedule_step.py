"""Step 3: the schedule as it was understood, beside the capacity."""

from typing import Any

import numpy as np
from nicegui import ui

from blockmodel.basics.messages import tr
from dumpplan.app.editing import files
from dumpplan.app.editing.notices import notices_of
from dumpplan.app.map.scene import LAYER_COLOURS
from dumpplan.app.screens.fields import forms
from dumpplan.app.screens.schedule_editor import edit_schedule
from dumpplan.app.screens.view import View
from dumpplan.app.screens.widgets import figure, table
from dumpplan.app.work.validation import Validation
from mineio.schedule.entries import Schedule

MOST_ROWS = 500
ROUNDING = 1e-7  # of the capacity


def show(view: View) -> None:
    forms.form(view, (), ("schedule",))
    path = next((use.path for use, _ in view.cache.roles if use.place == ("schedule",)), None)
    with ui.element().classes("line wrap"):
        if path is not None:
            label = tr("Edit it") if files.is_pasted(path) else tr("Say what each column is")
            view.button(label, "table_chart", edit_schedule, view, path, look="flat dense")
        view.button(
            tr("Type it, or paste it from Excel"), "content_paste", edit_schedule, view, look="flat dense"
        )
    forms.rows(view, ("material",))


def state(view: View) -> object:
    found = view.workspace.validation
    return found.waste, found.capacity, found.finished, found.errors, id(view.cache.in_role("schedule"))


def show_overlay(view: View) -> None:
    preview, found = view.cache.in_role("schedule"), view.workspace.validation
    if found.waste:
        _against_capacity(found)
    if preview and preview.schedule:
        ui.label(tr("The file, as it was understood")).classes("title")
        _rows(preview.schedule)
    elif preview and preview.errors:
        for notice in notices_of("error", preview.errors, view.document):
            ui.label(notice.text).classes("note error")
    elif not found.waste:
        waiting = tr("The waste comes from the pit's block model. It is shown here once that has been read.")
        ui.label(waiting if view.document.tables("pit") else tr("Choose the waste schedule.")).classes(
            "empty"
        )


def _against_capacity(found: Validation) -> None:
    totals = np.sum(list(found.waste.values()), axis=0).cumsum().tolist()
    room = sum(found.capacity.values())
    with ui.element().classes("figures"):
        figure(tr("Waste, in the dump"), f"{totals[-1]:,.0f} m³", tr("After swell"))
        if not room:
            figure(
                tr("Capacity"),
                "–",
                tr("Known once every dump has its shape, and no fault")
                if found.finished
                else tr("Checking…"),
            )
        else:
            figure(
                tr("Capacity"),
                f"{room:,.0f} m³",
                "; ".join(f"{name}: {size:,.0f}" for name, size in found.capacity.items()),
            )
            _verdict(found, totals)
    series: list[dict[str, Any]] = [
        {
            "type": "bar",
            "stack": "waste",
            "name": f"{source} · {material}",
            "data": [round(v) for v in volumes],
            "barMaxWidth": 60,
        }
        for (source, material), volumes in found.waste.items()
    ]
    series.append(
        {"type": "line", "name": tr("Running total"), "data": [round(v) for v in totals], "color": "#1d2733"}
    )
    if room:
        line = {
            "type": "line",
            "name": tr("Room that can be used"),
            "data": [round(v) for v in found.room],
            "step": "middle",
            "color": "#c2570c",
        }
        series.append(line | {"symbol": "none", "lineStyle": {"type": "dashed"}})
    chart = {
        "animation": False,
        "color": LAYER_COLOURS,
        "grid": {"left": 90, "right": 20, "top": 62, "bottom": 30},
        "legend": {"top": 6, "itemGap": 24, "type": "scroll"},
        "tooltip": {"trigger": "axis", "renderMode": "richText"},
        "xAxis": {"type": "category", "data": found.periods},
        "yAxis": {"type": "value", "name": "m³"},
        "series": series,
    }
    ui.echart(chart).classes("chart")


def _verdict(found: Validation, totals: list[float]) -> None:
    short = np.subtract(totals, found.room)
    if (over := short > ROUNDING * sum(found.capacity.values())).any():
        period = found.periods[int(over.argmax())]
        figure(
            tr("Short of room by"), f"{short.max():,.0f} m³", tr("First in {period}", period=period), "bad"
        )
    elif found.errors:
        figure(tr("Room to spare"), tr("No plan fits"), tr("The message below says why"), "bad")
    else:
        share = totals[-1] / sum(found.capacity.values())
        detail = tr("In the last period. {share:.0%} of the capacity is filled", share=share)
        figure(tr("Room to spare"), f"{max(-short[-1], 0):,.0f} m³", detail)


def _rows(schedule: Schedule) -> None:
    rows = schedule.rows[:MOST_ROWS]
    columns = {
        tr("Period"): [schedule.periods[row.period].label for row in rows],
        tr("Source"): [row.source or "" for row in rows],
        tr("Material"): [row.material or "" for row in rows],
        tr("Amount"): [f"{row.amount:,.0f} {'t' if row.unit == 't' else 'm³'}" for row in rows],
        tr("Haul in the pit"): ["" if row.haul is None else f"{row.haul:,.0f} m" for row in rows],
        tr("Rise in the pit"): ["" if row.rise is None else f"{row.rise:,.0f} m" for row in rows],
    }
    columns = {heading: cells for heading, cells in columns.items() if any(cells)}
    table(list(columns), list(zip(*columns.values(), strict=True)))
    if len(schedule.rows) > MOST_ROWS:
        ui.label(
            tr("The first {shown:,} of {count:,} rows.", shown=MOST_ROWS, count=len(schedule.rows))
        ).classes("quiet")
