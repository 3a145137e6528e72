"""One browser tab's own state, and the way that its clicks reach the project."""

import inspect
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from nicegui import ui

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import current_language, speaking, translated
from dumpplan.app.desk import Desk
from dumpplan.app.map.scene import Selection
from dumpplan.app.map.site_map import SiteMap
from dumpplan.app.work.worker import Stopped
from dumpplan.app.workspace import Workspace
from mineio.project.project_file import Place

STEPS = ("files", "site", "schedule", "settings", "plan")
_STEP_OF = {"terrain": "files", "schedule": "schedule", "material": "schedule"}
_STEP_OF |= dict.fromkeys(("roads", "road", "source", "dump"), "site")


def step_of(place: Place) -> str:
    return _STEP_OF.get(str(place[0]), "settings")


@dataclass
class Tool:
    """What the next clicks on the map are for."""

    kind: Literal["point", "line", "ring", "pick"]
    hint: str
    done: Callable[[Any], Any] | None = None  # takes the points
    role: Place = ()  # that a pick fills


class Part:
    """A box that is drawn again whenever what it shows has changed."""

    def __init__(self, classes: str, state: Callable[[], object], draw: Callable[[], None]) -> None:
        self.box, self.state, self.draw = ui.element().classes(classes), state, draw
        self.seen: object = self  # equal to no state

    def follow(self) -> None:
        if not self.box.is_deleted and (state := self.state()) != self.seen:
            self.seen = state
            with self.box.clear():
                self.draw()


class Tab:
    def __init__(self) -> None:
        self.language = current_language()
        self.client = ui.context.client

    def sync(self) -> None:
        """Brings the screen up to date."""

    def act(self, deed: Callable[..., Any], *args: Any) -> Callable[..., Awaitable[None]]:
        """An event handler that speaks the tab's language and shows refusals. `...` stands for the event."""

        async def handle(event: Any = None) -> None:
            with speaking(self.language), self.client:
                try:
                    if inspect.isawaitable(done := deed(*(event if arg is ... else arg for arg in args))):
                        await done
                except InputError as error:
                    self.say(error, "negative")
                except Stopped:
                    pass
                self.sync()

        return lambda event: handle(event)

    def say(self, words: object, tone: Any = None) -> None:
        if not self.client.is_deleted:
            ui.notify(str(translated(words)), type=tone, multi_line=True, timeout=7000, position="top")

    def button(
        self, label: str, icon: str | None, deed: Callable[..., Any], *args: Any, look: str = "flat"
    ) -> ui.button:
        return ui.button(label, icon=icon, on_click=self.act(deed, *args)).props(f"no-caps no-wrap {look}")

    def icon_button(self, label: str, icon: str, deed: Callable[..., Any], *args: Any) -> ui.button:
        button = self.button("", icon, deed, *args, look="flat round dense size=sm").tooltip(label)
        button.props["aria-label"] = label
        return button

    def dialog(self) -> ui.dialog:
        """Open, and outside any part that may be drawn again."""
        with self.client.content:
            dialog = ui.dialog(value=True)
        return dialog.on("hide", dialog.delete)


class View(Tab):
    map: SiteMap

    def __init__(self, desk: Desk, workspace: Workspace, step: str) -> None:
        super().__init__()
        self.desk, self.workspace = desk, workspace
        self.document, self.atlas = workspace.document, workspace.atlas
        self.step = step if step in STEPS else "files" if workspace.to_do else "site"
        self.parts: list[Part] = []
        self.typed = 0  # versions of the project that came from typing here, which need no redrawing
        self.fields: dict[Place, ui.element] = {}
        self.refused: dict[ui.element, str] = {}  # what was typed there was not saved
        self.marks: dict[ui.element, tuple[str, str]] = {}  # the level and words of the note at a field
        self.opened: set[object] = set()  # the sections that are unfolded
        self.redraws = 0
        self.tool: Tool | None = None
        self.turn = 0  # rises with each tool
        self.selection: Selection | None = None
        self.hidden: set[tuple[Path, str]] = set()
        self.scenario: Path | None = None
        self.showing = "report"
        self.run_options: dict[str, Any] = {"command": "plan", "method": "optimal", "limit": None, "name": ""}

    def sync(self) -> None:
        for part in self.parts:
            part.follow()

    def part(self, classes: str, state: Callable[[], object], draw: Callable[[], None]) -> Part:
        self.parts = [part for part in self.parts if not part.box.is_deleted]
        self.parts.append(part := Part(classes, state, draw))
        part.follow()
        return part

    def use(self, tool: Tool | None) -> None:
        self.tool, self.selection = tool, None
        self.turn += 1

    def go(self, step: str) -> None:
        if step != self.step:
            ui.run_javascript("document.querySelector('.panel').scrollTop = 0")
        self.step = step
        self.use(None)
        ui.run_javascript(f"history.replaceState(null, '', '/?step={step}')")

    def reveal(self, place: Place) -> None:
        """Goes to a key's field, and unfolds what hides it."""
        self.go(step_of(place))
        if place[0] == "dump":
            self.opened -= {("dump", n) for n in range(len(self.document.tables("dump")))}
        self.opened |= {place[:n] for n in range(1, len(place) + 1)} | {("field", place)}
        self.redraws += 1
        self.sync()
        if field := self.field_near(place):
            ui.run_javascript(
                f"setTimeout(() => getHtmlElement({field.id})?.scrollIntoView({{block: 'center'}}), 100)"
            )

    def field_near(self, place: Place) -> ui.element | None:
        found = (self.fields.get(place[:n]) for n in range(len(place), 0, -1))
        return next((field for field in found if field and not field.is_deleted), None)
