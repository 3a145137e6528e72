"""One browser tab's own state, and the way that its clicks reach the project."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

from nicegui import ui

from blockmodel.basics.messages import tr
from dumpplan.app.editing.keys import key_at
from dumpplan.app.map.scene import Selection
from dumpplan.app.map.site_map import SiteMap
from dumpplan.app.screens.tab import Tab
from dumpplan.app.state import AppState
from dumpplan.app.work.sections import SectionPreview
from dumpplan.app.workspace import Workspace
from mineio.project.project_file import Place

STEPS = ("files", "site", "schedule", "settings", "plan")
_STEP_OF = {"terrain": "files", "schedule": "schedule", "material": "schedule"}
_STEP_OF |= dict.fromkeys(("roads", "road", "source", "pit", "dump"), "site")


def step_of(place: Place) -> str:
    return _STEP_OF.get(str(place[0]), "settings")


@dataclass
class Tool:
    """What the next clicks on the map are for."""

    kind: Literal["point", "line", "ring", "pick"]
    hint: str
    done: Callable[[Any], Any] | None = None  # takes the points
    role: Place = ()  # the key or list that it fills
    snaps: bool = True  # to a road nearby


class Refusal(NamedTuple):
    """What was typed in a field and not saved."""

    typed: str
    cause: str


class View(Tab):
    map: SiteMap

    def __init__(self, app_state: AppState, workspace: Workspace, step: str) -> None:
        super().__init__()
        self.app_state, self.workspace = app_state, workspace
        self.document, self.cache = workspace.document, workspace.cache
        self.step = step if step in STEPS else "files" if workspace.to_do else "site"
        self.fields: dict[Place, ui.element] = {}
        self.typing: Place | None = None  # a field with text that is yet to be saved
        self.focused: Place | None = None
        self.typed = 0  # versions of the project that came from typing here, which need no redrawing
        self.refused: dict[Place, Refusal] = {}
        self.marks: dict[ui.element, tuple[str, str]] = {}  # the level and words of the notice at a field
        self.opened: set[object] = set()  # the sections that are unfolded
        self.redraws = 0
        self.renumberings = self.document.renumberings
        self.tool: Tool | None = None
        self.turn = 0  # rises with each tool
        self.selection: Selection | None = None
        self.hidden: set[tuple[Path, str]] = set()
        self.scenario: Path | None = None  # with none, the latest run
        self.baseline: Path | None = None  # that the others are compared with
        self.showing = "report"
        self.run_name = ""
        self.section: tuple[SectionPreview, object] | None = None  # with the inputs that it is of
        self.cutting = False

    def sync(self) -> None:
        super().sync()
        if self.renumberings != self.document.renumberings:
            # Whatever names a table by its number might now reach another table.
            self.renumberings, self.refused = self.document.renumberings, {}
            self.forget(0)
            if self.tool and any(isinstance(part, int) for part in self.tool.role):
                self.use(None)
                super().sync()

    def use(self, tool: Tool | None) -> None:
        self.tool, self.selection = tool, None
        self.turn += 1

    def go(self, step: str) -> None:
        """To another step, unless something typed on this one was not saved."""
        if step != self.step and self.refused:
            self._ask_about_refusal(step)
            return
        if step != self.step:
            ui.run_javascript("document.querySelector('.panel').scrollTop = 0")
        self.step, self.typing, self.focused = step, None, None
        self.use(None)
        ui.run_javascript(f"history.replaceState(null, '', '?step={step}')")

    def _ask_about_refusal(self, step: str) -> None:
        place, refusal = next(iter(self.refused.items()))

        def discard() -> None:
            self.refused.pop(place, None)
            self.redraws += 1
            self.go(step)

        self.reveal(place, self.step)
        title = tr("“{label}” was not saved", label=tr(key_at(place).help.label))
        self.ask(title, refusal.cause, {tr("Keep the earlier value"): discard}, tr("Correct it"))

    def reveal(self, place: Place, step: str = "") -> None:
        """Goes to a key's field, and unfolds what hides it."""
        self.go(step or step_of(place))
        if place[0] == "dump":
            self.opened -= {("dump", n) for n in range(len(self.document.tables("dump")))}
        self.opened |= {place[:n] for n in range(1, len(place) + 1)}
        self.opened |= {("field", place[:n]) for n in range(1, len(place) + 1)}
        self.redraws += 1
        self.sync()
        if field := self.field_near(place):
            ui.run_javascript(
                f"setTimeout(() => getHtmlElement({field.id})?.scrollIntoView({{block: 'center'}}), 100)"
            )

    def field_near(self, place: Place) -> ui.element | None:
        found = (self.fields.get(place[:n]) for n in range(len(place), 0, -1))
        return next((field for field in found if field and self.shows(field)), None)
