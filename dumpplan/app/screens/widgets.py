"""Small pieces that several screens share."""

from collections.abc import Callable, Iterable, Sequence

from nicegui import ui

from dumpplan.app.guard import LANGUAGE_COOKIE
from dumpplan.app.screens.tab import Tab
from dumpplan.app.screens.view import View

LOOK = "dense outlined stack-label"  # of every field


def folded(
    view: View, key: object, title: str, draw: Callable[[], None], classes: str = "section"
) -> ui.element:
    """A heading that opens and closes. What is folded away is not built."""

    def inside() -> None:
        is_open = key in view.opened
        head.props.update({"icon": "expand_more" if is_open else "chevron_right", "aria-expanded": is_open})
        if is_open:
            draw()

    with ui.element().classes(classes) as box:
        head = view.button(
            title, None, view.opened.symmetric_difference_update, {key}, look="flat dense align=left"
        )
        head.classes("fold")
        view.region("stack", lambda: key in view.opened, inside)
    return box


def figure(title: str, number: str, detail: str, tone: str = "") -> None:
    with ui.element().classes(f"figure {tone}"):
        ui.label(title).classes("quiet")
        ui.label(number).classes("number")
        ui.label(detail).classes("quiet")


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    columns = [
        {"name": str(n), "field": str(n), "label": heading, "align": "right" if n else "left"}
        for n, heading in enumerate(headings)
    ]
    cells = [
        {"row": number} | {str(n): cell for n, cell in enumerate(row)} for number, row in enumerate(rows)
    ]
    ui.table(columns=columns, rows=cells, row_key="row").props("flat bordered dense wrap-cells hide-bottom")


def language_switch(tab: Tab) -> None:
    other, name = ("zh", "中文") if tab.language == "en" else ("en", "English")
    cookie = f"{LANGUAGE_COOKIE}={other}; path=/; max-age=31536000; samesite=strict"
    script = f"document.cookie = '{cookie}'; location.reload()"
    tab.button(name, "translate", lambda: ui.run_javascript(script) and None, look="flat dense")
