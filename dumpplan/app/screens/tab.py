"""What every screen is built on: regions that redraw themselves, buttons, and questions."""

import inspect
import time
from collections.abc import Awaitable, Callable, Mapping
from typing import Any

from nicegui import ui

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import current_language, speaking, tr, translated
from dumpplan.app.work.worker import Stopped

LATE_SECONDS = 20.0  # for which a click on something that has been redrawn still counts


class Region:
    """A box that is drawn again whenever its `state` has changed."""

    def __init__(
        self, tab: "Tab", classes: str, state: Callable[[], object], draw: Callable[[], None]
    ) -> None:
        self.tab, self.box, self.state, self.draw = tab, ui.element().classes(classes), state, draw
        self.seen: object = self  # equal to no state

    def refresh(self) -> None:
        if self.tab.shows(self.box) and (state := self.state()) != self.seen:
            self.seen = state
            self.tab.retire(list(self.box))
            with self.box:
                self.draw()


class Tab:
    def __init__(self) -> None:
        self.language = current_language()
        self.client = ui.context.client
        self.regions: list[Region] = []
        self._offstage = ui.dialog()  # never opened, so what it holds is not in the browser's page
        self._retired: list[tuple[float, ui.element]] = []

    def sync(self) -> None:
        """Brings the screen up to date."""
        for region in self.regions:
            region.refresh()
        self.forget(LATE_SECONDS)

    def region(self, classes: str, state: Callable[[], object], draw: Callable[[], None]) -> Region:
        self.regions = [region for region in self.regions if self.shows(region.box)]
        self.regions.append(region := Region(self, classes, state, draw))
        region.refresh()
        return region

    def shows(self, element: ui.element) -> bool:
        return not element.is_deleted and self._offstage not in element.ancestors()

    def retire(self, elements: list[ui.element]) -> None:
        """Takes them off the screen. They are not deleted yet, or a click on its way here would be lost."""
        for element in elements:
            element.move(self._offstage)
            self._retired.append((time.monotonic(), element))

    def forget(self, seconds: float) -> None:
        """Deletes what was retired at least this long ago."""
        while self._retired and time.monotonic() >= self._retired[0][0] + seconds:
            self._retired.pop(0)[1].delete()

    def handler(self, action: Callable[..., Any], *args: Any) -> Callable[..., Awaitable[None]]:
        """An event handler that speaks the tab's language and shows refusals. `...` stands for the event."""

        async def handle(event: Any = None) -> None:
            with speaking(self.language), self.client:
                try:
                    if inspect.iscoroutine(done := action(*(event if arg is ... else arg for arg in args))):
                        await done
                except InputError as error:
                    self.notify(error, "negative")
                except Stopped:
                    pass
                self.sync()

        return lambda event: handle(event)

    def notify(self, words: object, tone: Any = None) -> None:
        if not self.client.is_deleted:
            ui.notify(str(translated(words)), type=tone, multi_line=True, timeout=7000, position="top")

    def button(
        self, label: str, icon: str | None, action: Callable[..., Any], *args: Any, look: str = "flat"
    ) -> ui.button:
        return ui.button(label, icon=icon, on_click=self.handler(action, *args)).props(f"no-caps {look}")

    def icon_button(self, label: str, icon: str, action: Callable[..., Any], *args: Any) -> ui.button:
        button = self.button("", icon, action, *args, look="flat round dense size=sm").tooltip(label)
        button.props["aria-label"] = label
        return button

    def dialog(self) -> ui.dialog:
        """Open, and outside any region that may be drawn again."""
        with self.client.content:
            dialog = ui.dialog(value=True)
        return dialog.on("hide", dialog.delete)

    def ask(
        self,
        title: str,
        body: str | Callable[[], object],
        answers: Mapping[str, Callable[[], object]],
        cancel: str = "",
    ) -> None:
        """A question, with a button for each answer. It stays open if the answer is refused."""

        async def answer(action: Callable[[], object]) -> None:
            if dialog.value:  # not for the second half of a double click
                if inspect.iscoroutine(done := action()):
                    await done
                dialog.close()

        with self.dialog() as dialog, ui.card().classes("ask"):
            ui.label(title).classes("title")
            if isinstance(body, str):
                ui.label(body)
            else:
                body()
            with ui.element().classes("line wrap end"):
                self.button(cancel or tr("Cancel"), None, dialog.close)
                for label, action in answers.items():
                    self.button(label, None, answer, action, look="unelevated")
