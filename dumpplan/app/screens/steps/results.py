"""A scenario's report and files, and all scenarios side by side."""

import os
import subprocess
import sys
from pathlib import Path
from urllib.parse import quote

from nicegui import ui

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import phrase, tr
from dumpplan.app.editing.keys import keys_of
from dumpplan.app.editing.notices import notices_of
from dumpplan.app.screens import notice_list
from dumpplan.app.screens.steps.plan_step import METHOD_NAMES
from dumpplan.app.screens.steps.scenario_list import COMMANDS, chosen, staleness
from dumpplan.app.screens.view import View
from dumpplan.app.screens.widgets import LOOK, table
from dumpplan.app.work.scenarios import RECORD, Label, Scenario, differences
from mineio.project.schema import ProjectFile

TABS = {
    "report": phrase("Report"),
    "beside": phrase("Side by side"),
    "files": phrase("Result files"),
    "map": phrase("Map"),
}
_FIGURES = {
    "total_cost": (phrase("Total cost"), "{:,.0f} {currency}"),
    "cost": (phrase("Haulage"), "{:,.0f} {currency}"),
    "earthworks": (phrase("Earthworks"), "{:,.0f} {currency}"),
    "rate": (phrase("Haulage per m³"), "{:,.3f} {currency}"),
    "haul": (phrase("Mean haul"), "{:,.0f} m"),
    "work": (phrase("Haul work"), "{:,.0f} m³·km"),
    "hours": (phrase("Truck hours"), "{:,.0f} h"),
    "fleet": (phrase("Trucks at the peak"), "{:,.0f}"),
    "fuel": (phrase("Fuel"), "{:,.0f} L"),
    "volume": (phrase("Waste, in the dump"), "{:,.0f} m³"),
    "gap": (phrase("Proven gap"), "{:.3%}"),
}
_RUN = {"command": phrase("Run"), "method": phrase("Method"), "time_limit": phrase("Time limit")}


def state(view: View) -> object:
    workspace, scenario = view.workspace, chosen(view)
    if view.showing == "beside":
        return (
            workspace.scenarios,
            view.baseline,
            [workspace.changed_files(one) for one in workspace.scenarios],
        )
    return view.showing, scenario.folder if scenario else (workspace.failure, view.document.version)


def show_tabs(view: View) -> None:
    names = {key: tr(name) for key, name in TABS.items()}
    changed = view.handler(lambda event: setattr(view, "showing", event.value), ...)
    ui.toggle(names, value=view.showing, on_change=changed).props("no-caps unelevated").classes("toggle")
    if scenario := chosen(view):
        view.region("grow quiet stale", lambda: staleness(view, scenario), lambda: _stale(view, scenario))
        view.button(tr("Open its folder"), "folder_open", _open_folder, scenario.folder, look="flat dense")
        ui.link(tr("Report in a new tab"), _address(scenario, "report.html"), new_tab=True)


def _stale(view: View, scenario: Scenario) -> None:
    ui.label(staleness(view, scenario))


def show_overlay(view: View) -> None:
    if view.showing == "beside" and view.workspace.scenarios:
        _side_by_side(view)
    elif (scenario := chosen(view)) is None:
        _failure(view)
    elif view.showing == "report":
        frame = ui.element("iframe").classes("report")
        frame.props.update(
            src=f"{_address(scenario, 'report.html')}?at={quote(scenario.record.started)}", title=tr("Report")
        )
    elif view.showing == "files":
        _files(scenario)


def _failure(view: View) -> None:
    if failure := view.workspace.failure:
        ui.label(tr("“{name}” failed", name=failure.name)).classes("title")
        for notice in notices_of("error", failure.notes, view.document):
            with ui.element().classes("note error"):
                ui.label(notice.text)
                if failure.inputs == view.workspace.inputs:
                    notice_list.buttons(view, notice)
        ui.label(tr("Earlier results are unchanged.")).classes("quiet")


def _address(scenario: Scenario, name: str) -> str:
    return "results/" + quote(f"{scenario.folder.name}/{name}", errors="replace")


def _files(scenario: Scenario) -> None:
    ui.label(str(scenario.folder)).classes("title")
    with ui.element().classes("listing"):
        paths = [
            path.relative_to(scenario.folder) for path in scenario.folder.rglob("[!.]*") if path.is_file()
        ]
        for path in sorted(paths, key=lambda path: (len(path.parts), path)):
            if path.name != RECORD:
                ui.link(path.as_posix(), _address(scenario, path.as_posix()), new_tab=path.suffix == ".html")


def _open_folder(folder: Path) -> None:
    try:
        if sys.platform == "win32":
            os.startfile(folder)
        else:
            subprocess.Popen(["open" if sys.platform == "darwin" else "xdg-open", folder])
    except OSError:
        raise InputError(
            tr("No file manager could be started. The results are in {folder}.", folder=folder)
        ) from None


def _side_by_side(view: View) -> None:
    scenarios = view.workspace.scenarios
    names = [scenario.record.name for scenario in scenarios]
    base = next((one for one in scenarios if one.folder == view.baseline), scenarios[0])
    with ui.element().classes("line"):
        ui.label(tr("Results")).classes("title grow")
        compared = ui.select(dict(enumerate(names)), label=tr("Change from"), value=scenarios.index(base))
        compared.props(LOOK).classes("baseline").on_value_change(
            view.handler(lambda event: setattr(view, "baseline", scenarios[event.value].folder), ...)
        )
    rows = [
        [tr("Minimised, after discounting"), *(_minimised(one, base) for one in scenarios)],
        *(
            [tr(label), *(_cell(key, form, one, base) for one in scenarios)]
            for key, (label, form) in _FIGURES.items()
        ),
        [
            tr("Files changed since"),
            *(", ".join(view.workspace.changed_files(one)) or "–" for one in scenarios),
        ],
    ]
    table(["", *names], [row for row in rows if set(row[1:]) != {"–"}])
    if all(scenario.figures["hours"] is None for scenario in scenarios):
        ui.label(tr("Add a truck in the settings to compare truck hours and the fleet.")).classes("quiet")
    ui.label(tr("What differs in their inputs")).classes("title")
    words = {**COMMANDS, **METHOD_NAMES}
    rows = [
        [
            _name(label),
            *(tr(words[value]) if label[0] == "run" and value in words else value or "–" for value in values),
        ]
        for label, values in differences(scenarios).items()
    ]
    if rows:
        table(["", *names], rows)
    else:
        ui.label(tr("Nothing yet. Change a setting and run again.")).classes("quiet")


def _minimised(scenario: Scenario, first: Scenario) -> str:
    """Only values of one objective, at one discount rate, can be compared."""
    aim, base = (
        (one.summary.get("objective"), one.keys.get("discount_rate", 0)) for one in (scenario, first)
    )
    if aim[0] not in _FIGURES:
        return "–"
    text = _cell("value", _FIGURES[aim[0]][1], scenario, first if aim == base else scenario)
    return tr("{value} at {rate:g}%", value=text, rate=round(100 * aim[1], 6)) if aim[1] else text


def _cell(key: str, form: str, scenario: Scenario, first: Scenario) -> str:
    value, base = scenario.figures[key], first.figures[key]
    if value is None:
        return "–"
    currency = scenario.summary.get("currency")
    text = form.format(value, currency=currency)
    alike = "currency" not in form or currency == first.summary.get("currency")
    return (
        f"{text} ({value / base - 1:+.2%})"
        if base and alike and key != "gap" and scenario is not first
        else text
    )


def _name(label: Label) -> str:
    if label[0] == "run":
        return tr(_RUN[label[1]])
    if label[0] == "file":
        return tr("Content of {file} (checksum)", file=label[1])
    words: list[str] = []
    keys, named = keys_of(ProjectFile), False
    for part in label:
        key = None if named else keys.get(part)
        words.append(tr(key.help.label) if key else part)
        named = key is not None and key.kind == "tables"
        keys = keys_of(key.table) if key and key.table else keys
    return " › ".join(words)
