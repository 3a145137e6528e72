"""Step 5: start a run, and follow it."""

import time
from typing import Any

from nicegui import ui

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import phrase, tr
from dumpplan.app.editing.roles import is_undesigned
from dumpplan.app.screens.steps import scenario_list
from dumpplan.app.screens.steps.scenario_list import COMMANDS
from dumpplan.app.screens.view import View
from dumpplan.app.screens.widgets import LOOK, folded
from dumpplan.choices import METHODS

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
    view.region(
        "stack",
        lambda: (workspace.run, workspace.options.command, id(workspace.options)),
        lambda: _controls(view),
    )
    scenario_list.show(view)


def _controls(view: View) -> None:
    if run := view.workspace.run:
        with ui.element().classes("section running"):
            ui.label(run.name).classes("title")
            view.region("stack", lambda: int(2 * (time.monotonic() - run.began)), lambda: _progress(view))
            view.button(tr("Cancel"), "stop", view.workspace.cancel, look="outline")
        return
    options, has_land = (
        view.workspace.options,
        any("boundary" in dump for dump in view.document.tables("dump")),
    )
    commands = ["design"] if is_undesigned(view.document) else ["plan", "compare", *["design"] * has_land]
    if options.command not in commands:
        options.command = commands[0]

    def keep(owner: object, name: str) -> Any:
        return view.handler(lambda event: setattr(owner, name, event.value), ...)

    if len(commands) > 1:
        names = {command: tr(COMMANDS[command]) for command in commands}
        toggle = ui.toggle(names, value=options.command, on_change=keep(options, "command"))
        toggle.props("no-caps unelevated spread no-wrap").classes("toggle")
    ui.label(tr(_DOES[options.command])).classes("quiet")
    name = ui.input(tr("Name of this scenario"), value=view.run_name, placeholder=_next_name(view))
    name.props(LOOK).on_value_change(keep(view, "run_name"))

    def more() -> None:
        with ui.element().classes("fields"):
            if options.command == "plan":
                methods = {method: tr(METHOD_NAMES.get(method, method)) for method in reversed(METHODS)}
                method = ui.select(methods, label=tr("Method"), value=options.method)
                method.props(LOOK).on_value_change(keep(options, "method"))
            limit = ui.number(tr("Time limit"), value=options.time_limit, min=1, suffix="s")
            limit.props(LOOK).on_value_change(keep(options, "time_limit"))

    if options.command != "design":
        if options.method != "optimal" or options.time_limit:
            view.opened.add("run")
        folded(view, "run", tr("More settings"), more, "more")
    view.button(tr("Run"), "play_arrow", _run, view, look="unelevated").classes("run")


def _next_name(view: View) -> str:
    taken = {scenario.record.name for scenario in view.workspace.scenarios}
    names = (tr("Scenario {number}", number=len(taken) + n + 1) for n in range(len(taken) + 1))
    return next(name for name in names if name not in taken)


def _progress(view: View) -> None:
    if (run := view.workspace.run) is None:
        return
    now = run.progress
    words = now.title if now else tr("Starting")
    with ui.element().classes("line"):
        ui.label(
            f"{words} · {tr(METHOD_NAMES[now.method])}" if now and now.method in METHOD_NAMES else words
        ).classes("grow")
        ui.label("{}:{:02}".format(*divmod(int(time.monotonic() - run.began), 60))).classes("quiet")
    if now and now.gap is not None:
        ui.label(tr("The best plan so far is within {gap:.2%} of the best possible.", gap=now.gap)).classes(
            "quiet"
        )
    share = now.share if now else 0.0
    ui.linear_progress(share, show_value=False, size="6px").props("" if 0 < share < 1 else "indeterminate")


async def _run(view: View) -> None:
    workspace = view.workspace
    workspace.refresh()
    if to_do := workspace.to_do:
        view.reveal(to_do[0].place)
        raise InputError(to_do[0].text)
    folder = await workspace.make_scenario(str(view.run_name.strip() or _next_name(view)))
    if folder or workspace.failure:
        view.scenario, view.showing = folder, "report"
    if folder:
        view.run_name = ""
