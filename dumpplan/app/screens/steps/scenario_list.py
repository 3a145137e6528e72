"""The runs that are kept, and what can be done with each."""

import dataclasses
import shutil
import time
from pathlib import Path

from nicegui import ui

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import phrase, tr
from dumpplan.app.editing.adopting import adopting
from dumpplan.app.editing.document import cannot_write, rename
from dumpplan.app.screens.view import View
from dumpplan.app.screens.widgets import LOOK
from dumpplan.app.work.scenarios import Scenario, scenarios_in
from dumpplan.choices import PROJECT_FILE

COMMANDS = {"plan": phrase("Plan"), "compare": phrase("Compare methods"), "design": phrase("Design")}


def chosen(view: View) -> Scenario | None:
    """Unless the user chose one, the latest; but none if the latest run failed."""
    scenarios = view.workspace.scenarios
    latest = scenarios[-1] if scenarios and not view.workspace.failure else None
    return next((one for one in scenarios if one.folder == view.scenario), latest)


def staleness(view: View, scenario: Scenario) -> str:
    """How the project has moved on since a run. Empty if it has not."""
    if changed := view.workspace.changed_files(scenario):
        return tr("Out of date: {files} changed after this run.", files=", ".join(changed))
    return tr("The project has changed since this run.") if scenario.keys != view.document.keys else ""


def show(view: View) -> None:
    workspace = view.workspace

    def state() -> object:
        shown = [(one, staleness(view, one)) for one in workspace.scenarios]
        return shown, chosen(view), workspace.failure, dataclasses.replace(workspace.options)

    view.region("stack", state, lambda: _cards(view))


def _cards(view: View) -> None:
    def choose(folder: Path | None) -> None:
        view.scenario, view.showing = folder, "files" if view.showing == "files" and folder else "report"

    failure = view.workspace.failure
    if view.workspace.scenarios or failure:
        ui.label(tr("Scenarios")).classes("heading")
    if failure:
        with ui.element().classes("section link has-error").on("click", view.handler(choose, None)):
            ui.label(tr("“{name}” failed", name=failure.name)).classes("heading")
    for scenario in reversed(view.workspace.scenarios):
        record, is_chosen = scenario.record, scenario is chosen(view)
        with ui.element().classes("section scenario" + " chosen" * is_chosen):
            with ui.element().classes("line link").on("click", view.handler(choose, scenario.folder)):
                with ui.element().classes("grow"):
                    ui.label(record.name).classes("heading")
                    ui.label(f"{tr(COMMANDS.get(record.command, ''))} · {record.started[:16]}").classes(
                        "quiet"
                    )
                if (cost := scenario.figures["total_cost"] or scenario.figures["cost"]) is not None:
                    ui.label(f"{cost:,.0f} {scenario.summary.get('currency', '')}")
            if stale := staleness(view, scenario):
                ui.label(stale).classes("quiet stale")
            if is_chosen:
                _actions(view, scenario)


def _actions(view: View, scenario: Scenario) -> None:
    if (scenario.folder / PROJECT_FILE).is_file():
        view.button(
            tr("Use this design"), "check", _adopt, view, scenario, scenario.folder, look="unelevated"
        )
        _alternatives(view, scenario)
    with ui.element().classes("line wrap"):
        if (
            scenario.keys != view.document.keys
            or scenario.record.options != view.workspace.options.in_force()
        ):
            view.button(tr("Restore its settings"), "history", _restore, view, scenario, look="flat dense")
        view.button(tr("Rename"), "edit", _ask_for_name, view, scenario, look="flat dense")
        view.button(tr("Delete"), "delete", _ask_to_delete, view, scenario, look="flat dense")


def _alternatives(view: View, scenario: Scenario) -> None:
    """The other shapes that the design priced, numbered as in its report."""
    rows = [
        row for row in scenario.summary.get("alternatives", []) if row.get("folder") and not row["chosen"]
    ]
    if rows:
        ui.label(tr("Or use an alternative")).classes("heading")
    for row in rows:
        with ui.element().classes("line alternative"):
            with ui.element().classes("grow"):
                ui.label(f"{row['dump']} {row['number']}")
                change = row["value"] / scenario.summary["value"] - 1
                facts = tr(
                    "Top {top:,.0f} m, {land:,.0f} ha, {change:+.1%}",
                    top=row["top"],
                    land=row["land"] / 1e4,
                    change=change,
                )
                ui.label(facts).classes("quiet")
            view.button(
                tr("Use"), None, _adopt, view, scenario, scenario.folder / row["folder"], look="flat dense"
            )


async def _restore(view: View, scenario: Scenario) -> None:
    name = scenario.record.name
    view.workspace.restore(scenario)
    await view.workspace.take_digests(scenario.record.files)
    if changed := view.workspace.changed_files(scenario):
        words = tr(
            "The settings and method of “{name}” are back. But {files} changed after that run, so a new run "
            "may give other figures.",
            name=name,
            files=", ".join(changed),
        )
        view.notify(words, "warning")
    else:
        view.notify(tr("The settings and method of “{name}” are back. Undo takes that back.", name=name))


def _adopt(view: View, scenario: Scenario, folder: Path) -> None:
    view.workspace.keep_copy()
    view.workspace.edit(adopting(folder / PROJECT_FILE, scenario.record.project, view.document))
    view.showing = "map"
    view.notify(tr("The project now has the designed dumps. Nothing else has changed. Undo takes that back."))


def _ask_for_name(view: View, scenario: Scenario) -> None:
    typed = {"name": scenario.record.name}

    def save() -> None:
        if not (name := typed["name"].strip()):
            raise InputError(tr("Give it a name."))
        try:
            dataclasses.replace(scenario.record, name=name).save(scenario.folder)
        except OSError as error:
            raise cannot_write(scenario.folder, error) from None
        view.workspace.scenarios = scenarios_in(view.workspace.folder)

    view.ask(
        tr("Rename “{name}”", name=scenario.record.name),
        lambda: ui.input(tr("Name")).bind_value(typed, "name").props(f"{LOOK} autofocus"),
        {tr("Rename"): save},
    )


def _ask_to_delete(view: View, scenario: Scenario) -> None:
    def delete() -> None:
        aside = scenario.folder.with_name(f".deleted-{time.time_ns()}")
        try:
            rename(scenario.folder, aside)  # fails, with nothing lost, if Windows has one of its files open
            shutil.rmtree(aside)
        except OSError as error:
            raise cannot_write(scenario.folder, error) from None
        finally:
            view.workspace.scenarios = scenarios_in(view.workspace.folder)

    view.ask(
        tr("Delete “{name}”?", name=scenario.record.name),
        tr("Everything in {folder} is deleted for good.", folder=scenario.folder),
        {tr("Delete"): delete},
    )
