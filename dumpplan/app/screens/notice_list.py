"""The list under the map: how the project stands, what is still to do, and each error or warning."""

from nicegui import ui

from blockmodel.basics.messages import joined, tr
from dumpplan.app.editing.fixes import Fix, fixes
from dumpplan.app.editing.keys import field_name
from dumpplan.app.editing.notices import Notice
from dumpplan.app.screens import tools
from dumpplan.app.screens.view import View
from dumpplan.steps import Progress


def status(view: View, notices: list[Notice]) -> str:
    found = view.workspace.validation
    if view.workspace.run:
        return tr("“{name}” is running.", name=view.workspace.run.name)
    if any(notice.level != "warning" for notice in notices):
        return ""
    if not found.finished:
        return joined("", [Progress(found.step).title, "…"]) if found.step else tr("Checking…")
    if not found.capacity:
        return tr("Ready to design.")
    return tr(
        "Ready to plan: {waste:,.0f} m³ of waste, and room for {room:,.0f} m³ in {blocks:,} blocks.",
        waste=sum(map(sum, found.waste.values())),
        room=sum(found.capacity.values()),
        blocks=found.blocks,
    )


def show(view: View, notices: list[Notice]) -> None:
    if words := status(view, notices):
        with ui.element().classes("line status"):
            if view.workspace.validation.finished and not view.workspace.run:
                ui.icon("check_circle", color="positive", size="xs")
            else:
                ui.spinner()
            ui.label(words)
    if to_do := [notice for notice in notices if notice.level == "todo"]:
        with ui.element().classes("line wrap status"):
            ui.label(tr("To do")).classes("heading")
            for notice in to_do:
                label = notice.text.rstrip(".。")
                view.button(label, None, _go_to, view, notice, look="outline dense rounded").classes("todo")
    for number, notice in enumerate((notice for notice in notices if notice.level != "todo"), 1):
        with ui.element().classes(f"line note {notice.level}"):
            ui.label(str(number)).classes("count")
            with ui.element().classes("grow"):
                ui.label(notice.text).classes("words link").on("click", view.handler(_go_to, view, notice))
                buttons(view, notice)


def buttons(view: View, notice: Notice, with_field: bool = True) -> None:
    """One for each fix that the message advises, and one to its field."""
    with ui.element().classes("line wrap fixes"):
        for fix in fixes(notice, view.document):
            view.button(fix.label, "build", _apply, view, fix, look="outline dense")
        if with_field and (name := field_name(notice.place, view.document.keys)):
            view.button(name, "edit", _go_to, view, notice, look="flat dense")


def _apply(view: View, fix: Fix) -> None:
    if fix.file is not None:
        view.workspace.set_options(fix.file, {fix.name: fix.value})
        return
    tables = [fix.table]
    if fix.table[:1] == ("material",) and (added := view.workspace.add_materials()):
        tables = [("material", number) for number in range(added)]
    view.workspace.edit({(*table, fix.name): fix.value for table in tables})


def _go_to(view: View, notice: Notice) -> None:
    place = notice.place
    if place[:1] == ("material",) and view.workspace.add_materials():
        place = place if len(place) > 1 else ("material", 0)
    if place:
        view.reveal(place)
    if notice.level == "todo" and place[-1] in ("source", "entrance", "exit") and not view.refused:
        tools.place_point(view, place)
    if notice.points:
        if view.step == "schedule":
            view.go("site")
        view.showing = "map"
        view.map.look_at(notice.points[0])
