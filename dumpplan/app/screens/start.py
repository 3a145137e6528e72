"""The first screen: a folder, or a sample."""

import os
from pathlib import Path

from nicegui import ui

from blockmodel.basics.messages import phrase, tr
from dumpplan.app.editing.files import unused_path
from dumpplan.app.screens.tab import Tab
from dumpplan.app.screens.widgets import language_switch
from dumpplan.app.state import AppState, project_path
from dumpplan.choices import PROJECT_FILE
from dumpplan.samples import SAMPLES

MOST_FOLDERS = 200
_ABOUT = {
    "heishan": (phrase("Heishan"), phrase("One pit and two dumps, at the size of a large coal mine.")),
    "two_pits": (phrase("Two pits"), phrase("A small mine with backfill, acid-forming rock and trucks.")),
    "strip_mine": (
        phrase("Strip mine"),
        phrase("A pit's block model, and backfill that follows the mining."),
    ),
    "foothills": (phrase("Foothills"), phrase("Two pieces of land, on which to design a dump.")),
}


class Start(Tab):
    def __init__(self, app_state: AppState) -> None:
        super().__init__()
        self.app_state, self.folder = app_state, app_state.folder
        with ui.element().classes("bar"):
            ui.label("dumpplan").classes("brand grow")
            language_switch(self)
        with ui.element().classes("start"):
            ui.label(tr("Plan the waste dumps of an open-pit mine")).classes("welcome")
            with ui.element().classes("section"):
                ui.label(tr("Your own mine")).classes("title")
                self.region("stack", lambda: self.folder, self._browser)
            with ui.element().classes("section"):
                ui.label(tr("Or try a sample")).classes("title")
                ui.label(tr("All are synthetic. A copy is made in the folder on the left.")).classes("quiet")
                for name in SAMPLES:
                    title, about = _ABOUT.get(name, (name, ""))
                    self.button(
                        tr(title),
                        "landscape",
                        lambda name=name: app_state.open_sample(name, self.folder),
                        look="outline",
                    )
                    ui.label(tr(about)).classes("quiet")
        self.sync()

    def sync(self) -> None:
        if self.app_state.workspace:
            ui.run_javascript("location.replace('.')")
        else:
            super().sync()

    def _enter(self, path: Path) -> None:
        self.folder = project_path(path).parent

    def _start_project(self, name: str) -> None:
        project = project_path(self.folder / name)
        if not os.path.isfile(project):  # noqa: PTH113, which never raises
            self.app_state.open(project)
            return
        self.ask(
            tr("There is a project in “{name}” already", name=project.parent.name),
            tr("Open it as it is, or give the new project another name."),
            {tr("Open it"): lambda: self.app_state.open(project)},
            tr("Choose another name"),
        )

    def _browser(self) -> None:
        with ui.element().classes("line"):
            self.icon_button(tr("Up one folder"), "arrow_upward", self._enter, self.folder.parent)
            box = ui.input(tr("Folder"), value=str(self.folder)).props("dense outlined").classes("grow")
            box.on("change", self.handler(lambda: self._enter(Path(box.value.strip().strip('"')))))
        with ui.element().classes("folders"):
            for path in _entries(self.folder):
                project = path if path.suffix.lower() == ".toml" else path / PROJECT_FILE
                if os.path.isfile(project):  # noqa: PTH113, which never raises
                    self.button(
                        path.name, "landscape", self.app_state.open, project, look="flat dense align=left"
                    )
                else:
                    self.button(
                        path.name, "folder", self._enter, path, look="flat dense align=left color=grey-8"
                    )
        with ui.element().classes("line"):
            suggested = unused_path(self.folder, str(tr("mine")), "").name
            name = ui.input(tr("New folder"), value=suggested).props("dense outlined").classes("grow")
            self.button(
                tr("New project"),
                "add",
                lambda: self._start_project(name.value.strip()),
                look="unelevated",
            )
        self.button(
            tr("Use this folder as it is"), None, lambda: self.app_state.open(self.folder), look="flat dense"
        )


def _entries(folder: Path) -> list[Path]:
    try:
        with os.scandir(folder) as found:
            names = [
                e.name
                for e in found
                if e.name[0] not in ".$" and (e.is_dir() or e.name.lower().endswith(".toml"))
            ]
    except OSError:
        return []
    return [folder / name for name in sorted(names, key=str.casefold)[:MOST_FOLDERS]]
