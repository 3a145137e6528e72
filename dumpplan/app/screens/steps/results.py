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
from dumpplan.app.screens.steps.plan_step import COMMANDS, METHOD_NAMES, chosen
from dumpplan.app.screens.view import View
from dumpplan.app.screens.widgets import table
from dumpplan.app.work.scenarios import RECORD, Label, Scenario, differences
from mineio.project.schema import ProjectFile

TABS = {
    "report": phrase("Report"),
    "beside": phrase("Side by side"),
    "files": phrase("Result files"),
    "map": phrase("Map"),
}
_FIGURES = {
    "cost": (phrase("Cost"), "{:,.0f} {currency}"),
    "rate": (phrase("Cost per m³"), "{:,.3f} {currency}"),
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
    return view.showing, chosen(view), view.workspace.scenarios if view.showing == "beside" else None


def show_tabs(view: View) -> None:
    names = {key: tr(name) for key, name in TABS.items()}
    changed = view.act(lambda event: setattr(view, "showing", event.value), ...)
    ui.toggle(names, value=view.showing, on_change=changed).props("no-caps unelevated").classes("toggle")
    ui.space()
    if scenario := chosen(view):
        view.button(tr("Open its folder"), "folder_open", _open_folder, scenario.folder, look="flat dense")
        ui.link(tr("Report in a new tab"), _address(scenario, "report.html"), new_tab=True)


def show_sheet(view: View) -> None:
    if (scenario := chosen(view)) is None:
        return
    if view.showing == "report":
        frame = ui.element("iframe").classes("report")
        frame.props.update(
            src=f"{_address(scenario, 'report.html')}?at={quote(scenario.record.started)}", title=tr("Report")
        )
    elif view.showing == "beside":
        _side_by_side(view.workspace.scenarios)
    elif view.showing == "files":
        _files(scenario)


def _address(scenario: Scenario, name: str) -> str:
    return "/results/" + quote(f"{scenario.folder.name}/{name}", errors="replace")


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


def _side_by_side(scenarios: list[Scenario]) -> None:
    names = [scenario.record.name for scenario in scenarios]
    ui.label(tr("Results, with the change from “{name}”", name=names[0])).classes("title")
    rows = [
        [tr(label), *(_cell(key, form, one, scenarios[0]) for one in scenarios)]
        for key, (label, form) in _FIGURES.items()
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
