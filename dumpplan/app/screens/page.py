"""The page: a bar of steps, a panel, the map, and the notes beneath it."""

from pathlib import Path
from typing import Any

import numpy as np
from nicegui import ui

from blockmodel.basics.messages import phrase, tr
from dumpplan.app.desk import Desk
from dumpplan.app.map import scene
from dumpplan.app.map.site_map import SiteMap
from dumpplan.app.screens import forms, tools
from dumpplan.app.screens.start import Start
from dumpplan.app.screens.steps import files_step, plan_step, results, schedule_step, site_step
from dumpplan.app.screens.view import STEPS, View, step_of
from dumpplan.app.screens.widgets import language_switch
from dumpplan.app.work.notes import Note

TICK = 0.25  # s
_PANELS = {
    "files": (phrase("Files"), files_step.show),
    "site": (phrase("Site"), site_step.show),
    "schedule": (phrase("Schedule"), schedule_step.show),
    "settings": (phrase("Settings"), site_step.show_settings),
    "plan": (phrase("Plan"), plan_step.show),
}


def show_page(desk: Desk, step: str) -> None:
    ui.add_css(Path(__file__).with_name("app.css").read_text("utf-8"))
    ui.colors(primary="#0b6a9e", negative="#b42318")
    tab = Page(desk, desk.workspace, step) if desk.workspace else Start(desk)
    # The token leaves the address bar, so that it is not copied or kept by accident.
    ui.run_javascript(
        f"document.documentElement.lang = '{tab.language}';"
        "if (location.search.includes('token=')) history.replaceState(null, '', '/')"
    )
    ui.timer(TICK, lambda: tab.act(lambda: None)(None))


class Page(View):
    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.workspace.language = self.language
        self.notes: list[Note] = []
        self._noted: object = None
        self._drawn: object = None
        self._take_notes()
        self._bar()
        with ui.element().classes("desk"):
            side = ui.element().classes("side")
            with ui.element().classes("main"):
                self.part(
                    "tabs", lambda: (self._has_results, self.showing, plan_step.chosen(self)), self._tabs
                )
                with ui.element().classes("stage"):
                    self._map()
                    self.part("sheet", self._sheet_state, self._sheet)
                self.part(
                    "notes", lambda: (self.notes, self._status(), self.step, self._covered), self._notes
                )
        with side:
            self.part("panel", self._panel_state, self._panel)
            self.part("next", lambda: self.step, self._next)
        self.sync()

    def sync(self) -> None:
        if self.client.is_deleted:
            return
        if self.desk.workspace is not self.workspace:
            ui.run_javascript("location.replace('/')")
            return
        self._take_notes()
        super().sync()
        self._update_bar()
        forms.mark_faults(self, self.notes)
        state = (
            self.atlas.version,
            self.document.version,
            self.notes,
            self.step,
            self.turn,
            repr(self.selection),
            set(self.hidden),
        )
        if state != self._drawn:
            self._drawn = state
            self.map.show(self._scene())

    def _take_notes(self) -> None:
        state = self.document.version, self.workspace.check, self.workspace.run_notes
        if state != self._noted:
            self._noted, self.notes = state, self.workspace.notes

    def _bar(self) -> None:
        """Drawn once: a button that is replaced between the press and the release loses its click."""
        with ui.element().classes("bar"):
            with ui.element().classes("line grow"):
                self.icon_button(tr("Open another project"), "home", self._leave)
                self.title = ui.label().classes("brand").tooltip(str(self.workspace.path))
            self.steps = {}
            for number, step in enumerate(STEPS, 1):
                with self.button("", None, self.go, step) as self.steps[step]:
                    ui.label(str(number)).classes("count")
                    ui.label(tr(_PANELS[step][0]))
            with ui.element().classes("line grow end"):
                self.undo = self.button(tr("Undo"), "undo", self._undo, look="flat dense")
                language_switch(self)

    def _update_bar(self) -> None:
        self.title.set_text(str(self.document.get(("name",)) or self.workspace.folder.name))
        self.undo.set_enabled(self.document.can_undo)
        unfinished = {step_of(note.place) for note in self.notes if note.place and note.level != "warning"}
        for step, button in self.steps.items():
            button.classes(
                replace="step" + " current" * (step == self.step) + " unfinished" * (step in unfinished)
            )

    def _leave(self) -> None:
        if self.workspace.run:
            self.say(tr("A run is going on. Wait for it, or cancel it."))
        else:
            self.desk.close()

    def _undo(self) -> None:
        self.document.undo()
        self.workspace.refresh()

    def _panel_state(self) -> object:
        return self.step, self.document.version - self.typed, self.redraws

    def _panel(self) -> None:
        self.fields = {}
        _PANELS[self.step][1](self)

    def _next(self) -> None:
        if self.step != STEPS[-1]:
            step = STEPS[STEPS.index(self.step) + 1]
            label = tr("Next: {step}", step=tr(_PANELS[step][0]))
            self.button(label, None, self.go, step, look="unelevated icon-right=arrow_forward")

    @property
    def _has_results(self) -> bool:
        return self.step == "plan" and bool(self.workspace.scenarios)

    @property
    def _covered(self) -> bool:
        return self._has_results and self.showing != "map"

    def _tabs(self) -> None:
        if self._has_results:
            results.show_tabs(self)

    def _sheet_state(self) -> object:
        return schedule_step.state(self) if self.step == "schedule" else self._covered and results.state(self)

    def _sheet(self) -> None:
        """What lies over the map."""
        if self.step == "schedule":
            schedule_step.show_sheet(self)
        elif self._covered:
            results.show_sheet(self)

    def _map(self) -> None:
        def drawn(event: Any) -> Any:
            return self.tool and self.tool.done and self.tool.done(np.array(event.args["points"], float))

        def moved(event: Any) -> None:
            self.workspace.edit({(*event.args["place"], "at"): event.args["at"]})

        self.map = SiteMap()
        self.map.on("picked", self.act(lambda event: tools.on_picked(self, event.args), ...))
        self.map.on("chosen", self.act(lambda event: self.reveal(tuple(event.args["place"])), ...))
        self.map.on("drawn", self.act(drawn, ...)).on("moved", self.act(moved, ...))
        self.map.on("escape", self.act(self.use, None))
        self.icon_button(tr("Show the whole site"), "fit_screen", self.map.fit).classes("whole")
        self.part("banner", lambda: (self.turn, not self.atlas.files), self._banner)
        self.part("corner", lambda: id(self.selection), lambda: tools.selection_card(self))

    def _banner(self) -> None:
        if self.tool:
            ui.label(self.tool.hint)
            self.button(tr("Cancel"), None, self.use, None, look="flat dense color=white")
        elif not self.atlas.files:
            ui.label(tr("Each file that you add is drawn here."))

    def _scene(self) -> dict[str, Any]:
        spare = self.step == "files" or (self.tool is not None and self.tool.kind == "pick")
        return {
            "items": scene.items(self.atlas, spare, self.hidden, self.selection),
            "markers": list(scene.markers(self.atlas)),
            "pins": scene.pins(self.notes),
            "extent": scene.extent(self.atlas),
            "follow": self.step == "files" or not self.document.can_undo,
            "tool": self.tool and self.tool.kind,
            "turn": self.turn,
        }

    def _status(self) -> str:
        check = self.workspace.check
        if self.workspace.run:
            return tr("“{name}” is running.", name=self.workspace.run.name)
        if any(note.level != "warning" for note in self.notes):
            return ""
        if not check.finished:
            return tr("Laying out the ramps") if check.step == "ramps" else tr("Checking…")
        if not check.capacity:
            return tr("Ready to design.")
        return tr(
            "Ready to plan: {waste:,.0f} m³ of waste, and room for {room:,.0f} m³ in {blocks:,} blocks.",
            waste=sum(map(sum, check.waste.values())),
            room=sum(check.capacity.values()),
            blocks=check.blocks,
        )

    def _notes(self) -> None:
        if self._covered:
            return
        if status := self._status():
            with ui.element().classes("line status"):
                if self.workspace.check.finished and not self.workspace.run:
                    ui.icon("check_circle", color="positive", size="xs")
                else:
                    ui.spinner()
                ui.label(status)
        to_do = [note for note in self.notes if note.level == "todo"]
        if to_do:
            with ui.element().classes("line wrap status"):
                ui.label(tr("To do")).classes("heading")
                for note in to_do:
                    self.button(
                        note.text.rstrip(".。"), None, self._show_note, note, look="outline dense rounded"
                    ).classes("todo")
        for number, note in enumerate(self.notes, 1):
            if note.level != "todo":
                with (
                    ui.element()
                    .classes(f"line link note {note.level}")
                    .on("click", self.act(self._show_note, note))
                ):
                    ui.label(str(number)).classes("count")
                    ui.label(note.text).classes("grow")

    def _show_note(self, note: Note) -> None:
        if note.place:
            self.reveal(note.place)
        if note.level == "todo" and note.place[-1] in ("source", "entrance"):
            tools.place_point(self, note.place)
        if note.points:
            if self.step == "schedule":
                self.go("site")
            self.map.look_at(note.points[0])
