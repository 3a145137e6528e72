"""Step 3: the schedule as it was understood, beside the capacity."""

import itertools
from typing import Any

from nicegui import ui

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr, translated
from dumpplan.app.editing import files
from dumpplan.app.editing.document import cannot_write
from dumpplan.app.map.scene import LAYER_COLOURS
from dumpplan.app.screens import forms, tools
from dumpplan.app.screens.view import View
from dumpplan.app.screens.widgets import figure, table
from dumpplan.app.work.checking import Check
from mineio.schedule.entries import Schedule

MOST_ROWS = 500


def show(view: View) -> None:
    forms.form(view, (), ("schedule",))
    view.button(
        tr("Type it, or paste it from Excel"), "content_paste", _ask_for_schedule, view, look="flat dense"
    )
    forms.rows(view, ("material",))


def _ask_for_schedule(view: View) -> None:
    def save() -> None:
        if not (box.value or "").strip():
            raise InputError(tr("Give a heading, and a row for each period."))
        path = files.unused_path(view.workspace.folder, "schedule", ".csv")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(box.value.strip("\n") + "\n", encoding="utf-8-sig", errors="replace")
        except OSError as error:
            raise cannot_write(path, error) from None
        tools.give_role(view, ("schedule",), path.name)
        dialog.close()

    with view.dialog() as dialog, ui.card().classes("ask"):
        ui.label(tr("Give a heading, and a row for each period.")).classes("title")
        box = ui.textarea(placeholder="year,volume (m3)\n2027,900000\n2028,1200000").props(
            "outlined rows=10 autofocus"
        )
        with ui.element().classes("line end"):
            view.button(tr("Cancel"), None, dialog.close)
            view.button(tr("Use as schedule"), None, save, look="unelevated")


def state(view: View) -> object:
    check = view.workspace.check
    return check.waste, check.capacity, check.finished, id(view.atlas.schedule)


def show_sheet(view: View) -> None:
    preview, check = view.atlas.schedule, view.workspace.check
    if check.waste:
        _against_capacity(check)
    if preview and preview.schedule:
        ui.label(tr("The file, as it was understood")).classes("title")
        _rows(preview.schedule)
    elif preview and preview.error:
        ui.label(translated(preview.error)).classes("note error")
    elif not check.waste:
        ui.label(tr("Choose the waste schedule.")).classes("empty")


def _against_capacity(check: Check) -> None:
    totals = list(itertools.accumulate(map(sum, zip(*check.waste.values(), strict=True))))
    room = sum(check.capacity.values())
    with ui.element().classes("figures"):
        figure(tr("Waste, in the dump"), f"{totals[-1]:,.0f} m³", tr("After swell"))
        if not room:
            figure(
                tr("Capacity"),
                "–",
                tr("Known once every dump has its shape, and no fault")
                if check.finished
                else tr("Checking…"),
            )
        else:
            figure(
                tr("Capacity"),
                f"{room:,.0f} m³",
                "; ".join(f"{name}: {size:,.0f}" for name, size in check.capacity.items()),
            )
            if totals[-1] <= room:
                figure(
                    tr("Room to spare"),
                    f"{room - totals[-1]:,.0f} m³",
                    tr("{share:.0%} full at the end", share=totals[-1] / room),
                )
            else:
                period = next(name for name, total in zip(check.periods, totals, strict=True) if total > room)
                figure(
                    tr("Short of room by"),
                    f"{totals[-1] - room:,.0f} m³",
                    tr("Full in {period}", period=period),
                    "bad",
                )
    series: list[dict[str, Any]] = [
        {
            "type": "bar",
            "stack": "waste",
            "name": f"{source} · {material}",
            "data": [round(v) for v in volumes],
            "barMaxWidth": 60,
        }
        for (source, material), volumes in check.waste.items()
    ]
    series.append(
        {"type": "line", "name": tr("Running total"), "data": [round(v) for v in totals], "color": "#1d2733"}
    )
    if room:
        line = {
            "type": "line",
            "name": tr("Capacity"),
            "data": [round(room)] * len(totals),
            "color": "#c2570c",
        }
        series.append(line | {"symbol": "none", "lineStyle": {"type": "dashed"}})
    chart = {
        "animation": False,
        "color": LAYER_COLOURS,
        "grid": {"left": 90, "right": 20, "top": 50, "bottom": 30},
        "legend": {"top": 6, "type": "scroll"},
        "tooltip": {"trigger": "axis", "renderMode": "richText"},
        "xAxis": {"type": "category", "data": check.periods},
        "yAxis": {"type": "value", "name": "m³"},
        "series": series,
    }
    ui.echart(chart).classes("chart")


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
