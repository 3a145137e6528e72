"""The page: a bar of steps, a panel, the map, and the notices beneath it."""

from pathlib import Path
from typing import Any

import numpy as np
from nicegui import ui

from blockmodel.basics.messages import phrase, tr
from dumpplan.app.editing.notices import Notice
from dumpplan.app.map import scene
from dumpplan.app.map.site_map import SiteMap
from dumpplan.app.screens import chooser, notice_list, section_view
from dumpplan.app.screens.fields import forms
from dumpplan.app.screens.start import Start
from dumpplan.app.screens.steps import files_step, plan_step, results, scenario_list, schedule_step, site_step
from dumpplan.app.screens.view import STEPS, View, step_of
from dumpplan.app.screens.widgets import language_switch
from dumpplan.app.state import AppState

TICK = 0.25  # s
_PANELS = {
    "files": (phrase("Files"), files_step.show),
    "site": (phrase("Site"), site_step.show),
    "schedule": (phrase("Schedule"), schedule_step.show),
    "settings": (phrase("Settings"), site_step.show_settings),
    "plan": (phrase("Plan"), plan_step.show),
}


def show_page(app_state: AppState, step: str) -> None:
    ui.add_css(Path(__file__).with_name("app.css").read_text("utf-8"))
    ui.colors(primary="#0b6a9e", negative="#b42318")
    tab = Page(app_state, app_state.workspace, step) if app_state.workspace else Start(app_state)
    # The token leaves the address bar, so that it is not copied or kept by accident.
    ui.run_javascript("if (location.search.includes('token=')) history.replaceState(null, '', '.')")
    ui.timer(TICK, lambda: tab.handler(lambda: None)(None))


class Page(View):
    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.workspace.language = self.language
        self.notices: list[Notice] = []
        self._shown: object = None
        self._noted: object = None
        self._drawn: object = None
        self._take_notices()
        self._bar()
        with ui.element().classes("columns"):
            side = ui.element().classes("side")
            with ui.element().classes("main"):
                self.region(
                    "tabs", lambda: (self._has_results, self.showing, scenario_list.chosen(self)), self._tabs
                )
                with ui.element().classes("stage"):
                    self._map()
                    self.region("overlay", self._overlay_state, self._overlay)
                self.region("profile", self._section_state, self._section)
                self.region("notes", self._list_state, self._list)
        with side:
            self.region("panel", self._panel_state, self._panel)
            self.region("next", lambda: self.step, self._next)
        self.sync()

    def sync(self) -> None:
        if self.client.is_deleted:
            return
        if self.app_state.workspace is not self.workspace:
            ui.run_javascript("location.replace('.')")
            return
        self._take_notices()
        super().sync()
        self._update_bar()
        forms.mark_faults(self, self.notices)
        state = (
            self.cache.version,
            self.document.version,
            self.notices,
            self.step,
            self.turn,
            repr(self.selection),
            set(self.hidden),
            id(section_view.shown(self)),
        )
        if state != self._drawn:
            self._drawn = state
            self.map.show(self._scene())

    def _take_notices(self) -> None:
        state = self.document.version, self.workspace.validation, self.workspace.failure, self.workspace.run
        if state != self._noted:
            self._noted, self.notices = state, self.workspace.notices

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
                self.undo = self.button(tr("Undo"), "undo", self.workspace.undo, look="flat dense")
                language_switch(self)

    def _update_bar(self) -> None:
        self.title.set_text(str(self.document.get(("name",)) or self.workspace.folder.name))
        self.undo.set_enabled(self.document.can_undo)
        unfinished = {
            step_of(notice.place) for notice in self.notices if notice.place and notice.level != "warning"
        }
        for step, button in self.steps.items():
            button.classes(
                replace="step" + " current" * (step == self.step) + " unfinished" * (step in unfinished)
            )

    def _leave(self) -> None:
        if self.workspace.run:
            self.notify(tr("A run is going on. Wait for it, or cancel it."))
        else:
            self.app_state.close()

    def _panel_state(self) -> object:
        """While the user types, a change from elsewhere waits: drawing it would wipe the typing."""
        if self.typing is None:
            self._shown = self.document.version - self.typed, self.redraws
        return self.step, self._shown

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
        return self.step == "plan" and bool(self.workspace.scenarios or self.workspace.failure)

    @property
    def _covered(self) -> bool:
        return self._has_results and self.showing != "map"

    def _tabs(self) -> None:
        if self._has_results:
            results.show_tabs(self)

    def _overlay_state(self) -> object:
        return schedule_step.state(self) if self.step == "schedule" else self._covered and results.state(self)

    def _overlay(self) -> None:
        """What lies over the map."""
        if self.step == "schedule":
            schedule_step.show_overlay(self)
        elif self._covered:
            results.show_overlay(self)

    def _map(self) -> None:
        def drawn(event: Any) -> Any:
            self.workspace.refresh()
            self.sync()  # ends a tool whose table has just gone
            return self.tool and self.tool.done and self.tool.done(np.array(event.args["points"], float))

        def moved(event: Any) -> None:
            self.workspace.edit({(*event.args["place"], "at"): event.args["at"]})

        self.map = SiteMap()
        self.map.on("picked", self.handler(lambda event: chooser.on_picked(self, event.args), ...))
        self.map.on("chosen", self.handler(lambda event: self.reveal(tuple(event.args["place"])), ...))
        self.map.on("drawn", self.handler(drawn, ...)).on("moved", self.handler(moved, ...))
        self.map.on("escape", self.handler(self.use, None))
        self.icon_button(tr("Show the whole site"), "fit_screen", self.map.fit).classes("whole")
        self.icon_button(tr("Cut a section"), "ssid_chart", section_view.start, self).classes("whole cut")
        self.region("banner", lambda: (self.turn, not self.cache.files), self._banner)
        self.region("corner", lambda: id(self.selection), lambda: chooser.selection_card(self))

    def _banner(self) -> None:
        if self.tool:
            ui.label(self.tool.hint)
            self.button(tr("Cancel"), None, self.use, None, look="flat dense color=white")
        elif not self.cache.files:
            ui.label(tr("Each file that you add is drawn here."))

    def _scene(self) -> dict[str, Any]:
        spare = self.step == "files" or (self.tool is not None and self.tool.kind == "pick")
        section = section_view.shown(self)
        return {
            "items": scene.items(self.cache, spare, self.hidden, self.selection),
            "markers": list(scene.markers(self.cache)),
            "pins": scene.pins(self.notices),
            "extent": scene.extent(self.cache),
            # The map must not move under a line that is half drawn.
            "follow": self.tool is None and (self.step == "files" or not self.document.can_undo),
            "tool": self.tool and self.tool.kind,
            "snaps": self.tool is None or (self.tool.snaps and self.tool.kind != "ring"),
            "section": section.ends.tolist() if section else [],
            "turn": self.turn,
        }

    def _section_state(self) -> object:
        return self.cutting, id(section_view.shown(self)), self._covered, self.step

    def _section(self) -> None:
        if not self._covered and self.step != "schedule":
            section_view.show(self)

    def _list_state(self) -> object:
        return self.notices, notice_list.status(self, self.notices), self.document.version, self._covered

    def _list(self) -> None:
        """Over results, only errors are worth the room."""
        if not self._covered or any(notice.level == "error" for notice in self.notices):
            notice_list.show(self, self.notices)
