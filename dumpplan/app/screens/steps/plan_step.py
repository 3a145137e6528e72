"""Step 5: run, and keep each run as a scenario."""

import shutil
import time
from pathlib import Path
from typing import Any

from nicegui import ui

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import phrase, tr
from dumpplan.app.editing.adopting import adopted
from dumpplan.app.editing.document import cannot_write
from dumpplan.app.screens import forms
from dumpplan.app.screens.view import View
from dumpplan.app.screens.widgets import folded
from dumpplan.app.work.scenarios import Scenario, scenarios_in
from dumpplan.choices import METHODS, PROJECT_FILE
from dumpplan.steps import STEP_TITLES

COMMANDS = {"plan": phrase("Plan"), "compare": phrase("Compare methods"), "design": phrase("Design")}
_DOES = {
    "plan": phrase("Decides which block is filled when, and writes the report and exports."),
    "compare": phrase("Plans by every method, to show what the best order saves."),
    "design": phrase("Finds a shape for each dump that has a boundary."),
}
METHOD_NAMES = {
    "optimal": phrase("Optimal"),
    "staged": phrase("Staged"),
    "greedy": phrase("Greedy"),
    "nearest": phrase("Nearest"),
}


def show(view: View) -> None:
    workspace = view.workspace
    view.part(
        "stack", lambda: (workspace.run, view.run_options["command"], view.redraws), lambda: _controls(view)
    )
    view.part(
        "stack", lambda: (workspace.scenarios, chosen(view), view.document.version), lambda: _scenarios(view)
    )


def chosen(view: View) -> Scenario | None:
    scenarios = view.workspace.scenarios
    return next(
        (one for one in scenarios if one.folder == view.scenario), scenarios[-1] if scenarios else None
    )


def _controls(view: View) -> None:
    if run := view.workspace.run:
        with ui.element().classes("section running"):
            ui.label(run.name).classes("title")
            view.part(
                "stack",
                lambda: (run.step, round(run.share, 2), int(time.monotonic() - run.began)),
                lambda: _progress(view),
            )
            view.button(tr("Cancel"), "stop", view.workspace.cancel, look="outline")
        return
    options, dumps = view.run_options, view.document.tables("dump")
    undesigned = any(
        "footprint" not in dump and "design" not in dump and "boundary" in dump for dump in dumps
    )
    commands = (
        ["design"]
        if undesigned
        else ["plan", "compare", *["design"] * any("boundary" in dump for dump in dumps)]
    )
    if options["command"] not in commands:
        options["command"] = commands[0]

    def keep(name: str) -> Any:
        return view.act(lambda event: options.update({name: event.value}), ...)

    names = {command: tr(COMMANDS[command]) for command in commands}
    if len(commands) > 1:
        ui.toggle(names, value=options["command"], on_change=keep("command")).props(
            "no-caps unelevated spread no-wrap"
        ).classes("toggle")
    ui.label(tr(_DOES[options["command"]])).classes("quiet")
    ui.input(
        tr("Name of this scenario"),
        value=options["name"],
        placeholder=_next_name(view),
        on_change=keep("name"),
    ).props(forms.LOOK)

    def more() -> None:
        with ui.element().classes("fields"):
            if options["command"] == "plan":
                methods = {method: tr(METHOD_NAMES.get(method, method)) for method in reversed(METHODS)}
                method = ui.select(methods, label=tr("Method"), value=options["method"])
                method.props(forms.LOOK).on_value_change(keep("method"))
            limit = ui.number(tr("Time limit"), value=options["limit"], min=1, suffix="s")
            limit.props(forms.LOOK).on_value_change(keep("limit"))

    if options["command"] != "design":
        folded(view, "run", tr("More settings"), more, "more")
    view.button(tr("Run"), "play_arrow", _run, view, look="unelevated").classes("run")


def _next_name(view: View) -> str:
    taken = {scenario.record.name for scenario in view.workspace.scenarios}
    names = (tr("Scenario {number}", number=len(taken) + n + 1) for n in range(len(taken) + 1))
    return next(name for name in names if name not in taken)


def _progress(view: View) -> None:
    if run := view.workspace.run:
        step, _, method = run.step.partition(" ")
        words = tr(STEP_TITLES[step]) if step in STEP_TITLES else tr("Working")
        with ui.element().classes("line"):
            ui.label(f"{words} · {tr(METHOD_NAMES[method])}" if method in METHOD_NAMES else words).classes(
                "grow"
            )
            ui.label("{}:{:02}".format(*divmod(int(time.monotonic() - run.began), 60))).classes("quiet")
        if run.gap is not None:
            ui.label(
                tr("The best plan so far is within {gap:.2%} of the best possible.", gap=run.gap)
            ).classes("quiet")
        ui.linear_progress(run.share, show_value=False, size="6px").props(
            "" if 0 < run.share < 1 else "indeterminate"
        )


async def _run(view: View) -> None:
    workspace, options = view.workspace, view.run_options
    workspace.refresh()
    if to_do := workspace.to_do:
        view.reveal(to_do[0].place)
        raise InputError(to_do[0].text)
    name, command = str(options["name"].strip() or _next_name(view)), options["command"]
    limit = max(options["limit"], 1) if options["limit"] and command != "design" else None
    if folder := await workspace.make_scenario(
        name, command, options["method"] if command == "plan" else "optimal", limit
    ):
        view.scenario, view.showing, options["name"] = folder, "report", ""
    elif workspace.run_notes:
        view.showing = "map"
        view.say(tr("The run failed. Earlier results are unchanged."), "negative")


def _scenarios(view: View) -> None:
    def choose(folder: Path) -> None:
        view.scenario, view.showing = folder, "files" if view.showing == "files" else "report"

    if view.workspace.scenarios:
        ui.label(tr("Scenarios")).classes("heading")
    for scenario in reversed(view.workspace.scenarios):
        record, is_chosen = scenario.record, scenario is chosen(view)
        with ui.element().classes("section scenario" + " chosen" * is_chosen):
            with ui.element().classes("line link").on("click", view.act(choose, scenario.folder)):
                with ui.element().classes("grow"):
                    ui.label(record.name).classes("heading")
                    ui.label(f"{tr(COMMANDS.get(record.command, ''))} · {record.started[:16]}").classes(
                        "quiet"
                    )
                if (cost := scenario.figures["cost"]) is not None:
                    ui.label(f"{cost:,.0f} {scenario.summary.get('currency', '')}")
            if is_chosen:
                _actions(view, scenario)


def _actions(view: View, scenario: Scenario) -> None:
    def restore() -> None:
        view.workspace.replace_project(scenario.record.project.encode())
        view.say(
            tr("The project file is as it was for “{name}”. Undo takes that back.", name=scenario.record.name)
        )

    def adopt() -> None:
        view.workspace.replace_project(adopted(scenario.folder / PROJECT_FILE, view.workspace.folder))
        view.showing = "map"
        view.redraws += 1
        view.say(tr("The project now has the designed dumps, ready to plan. Undo takes that back."))

    if (scenario.folder / PROJECT_FILE).is_file():
        view.button(tr("Use this design"), "check", adopt, look="unelevated")
    with ui.element().classes("line wrap"):
        if scenario.record.project != view.document.text:
            ui.label(tr("The project has changed since this run.")).classes("quiet full-width")
            view.button(tr("Restore its settings"), "history", restore, look="flat dense")
        view.button(tr("Delete"), "delete", _ask_to_delete, view, scenario, look="flat dense")


def _ask_to_delete(view: View, scenario: Scenario) -> None:
    def delete() -> None:
        dialog.close()
        try:
            # Renaming fails, with nothing lost, if Windows has one of its files open.
            shutil.rmtree(scenario.folder.rename(scenario.folder.with_name(f".deleted-{time.time_ns()}")))
        except OSError as error:
            raise cannot_write(scenario.folder, error) from None
        finally:
            view.workspace.scenarios = scenarios_in(view.workspace.folder)

    with view.dialog() as dialog, ui.card().classes("ask"):
        ui.label(tr("Delete “{name}”?", name=scenario.record.name)).classes("title")
        ui.label(tr("Everything in {folder} is deleted for good.", folder=scenario.folder))
        with ui.element().classes("line end"):
            view.button(tr("Cancel"), None, dialog.close)
            view.button(tr("Delete"), None, delete, look="unelevated color=negative")
