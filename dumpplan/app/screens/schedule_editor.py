"""A schedule as a table, where the user says what each column is before the project takes it."""

import json
import uuid
from pathlib import Path
from typing import Any

from nicegui import ui
from pydantic import ValidationError

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from dumpplan.app.editing import files
from dumpplan.app.editing.fixes import fixes
from dumpplan.app.editing.keys import key_at, keys_of
from dumpplan.app.editing.notices import Level, notices_of
from dumpplan.app.preview_cache import CachedFile
from dumpplan.app.screens import tools
from dumpplan.app.screens.view import View
from dumpplan.app.screens.widgets import LOOK
from dumpplan.app.work.previews import Preview
from dumpplan.app.work.table_previews import preview_schedule
from mineio.files.text import read_text
from mineio.schedule.keys import ScheduleColumns, ScheduleRef
from mineio.schedule.preview import ColumnPreview, TablePreview

SHOWN_ROWS = 6
UNITS = ("m3", "bcm", "t", "kt", "Mt", "Mm3", "万m3", "万t")
_SEVERAL = ("amount", "ignore")  # roles that more than one column may have
_SEND = """() => {
  const area = document.querySelector(".editor textarea"), [address, pause, unsent] = %s;
  clearTimeout(area.pause);
  area.pause = setTimeout(() => {
    const post = () => fetch(address, {method: "POST", body: area.value}).then((got) => got.json());
    area.sent = Promise.resolve(area.sent).then(post).catch(() => ({error: unsent})).then(emit);
  }, pause);
}"""


class ScheduleEditor:
    """With no `path` it starts empty. A schedule that was pasted before can be typed in again."""

    def __init__(self, view: View, path: Path | None = None) -> None:
        self.view, self.key = view, uuid.uuid4()
        self.options: dict[str, Any] = dict(view.cache.options.get(path, {})) if path else {}
        self.is_text = path is None or files.is_pasted(path)
        draft = Path(view.workspace.drafts.name) / self.key.hex / files.PASTED
        self.path = draft if path is None or self.is_text else path
        self.preview: Preview | None = None
        text = read_text(path) if path and self.is_text else ""
        with view.dialog() as self.dialog, ui.card().classes("ask editor"):
            self.dialog.props("persistent")
            title = tr("Type the schedule, or paste it from Excel") if self.is_text else self.path.name
            ui.label(title).classes("title")
            if self.is_text:
                area = ui.element("textarea").props("rows=6 autofocus wrap=off spellcheck=false")
                area.props.update(textContent=text, placeholder="year,volume (m3)\n2027,900000\n2028,1200000")
                area.on("input", view.handler(self._sent, ..., False), js_handler=self._sending(400))
            view.region("stack", lambda: id(self.preview), self._draw)
            with ui.element().classes("line end"):
                view.button(tr("Cancel"), None, self.dialog.close)
                use = ui.button(tr("Use as schedule")).props("no-caps unelevated")
                if self.is_text:
                    use.on("click", view.handler(self._sent, ..., True), js_handler=self._sending(0))
                else:
                    use.on_click(view.handler(self._use))
        if text:
            draft.parent.mkdir()
            draft.write_text(text, encoding="utf-8-sig")

    def _sending(self, milliseconds: int) -> str:
        return _SEND % json.dumps([f"drafts/{self.key}", milliseconds, tr("The text did not reach the app.")])

    async def _sent(self, event: Any, use: bool) -> None:
        if "error" in event.args:
            raise InputError(event.args["error"])
        await self.read()
        if self.preview and self.preview.table:  # a column that was named may have been typed over
            names = [column.name for column in self.preview.table.columns]
            if any(name not in names for _, name in self._given()):
                await self._name_columns([(role, name) for role, name in self._given() if name in names])
        if use:
            await self._use()

    async def read(self) -> None:
        try:
            document, ref = self.view.document, ScheduleRef(file=self.path, **self.options)
        except ValidationError:  # written by hand; the user now says it again
            self.options = {}
            return await self.read()
        names = document.names("source"), document.names("material")
        self.preview = await self.view.cache.worker.do(preview_schedule, ref, None, *names)

    async def _set(self, changed: dict[str, Any]) -> None:
        self.options = {
            key: value for key, value in (self.options | changed).items() if value not in (None, {}, [])
        }
        await self.read()

    async def _use(self) -> None:
        await self.read()
        if self.preview is None or self.preview.schedule is None:
            raise InputError(tr("It cannot be read yet, so the project's schedule is unchanged."))
        if self.dialog.value:  # not for the second half of a double click
            folder = self.view.workspace.folder
            path = files.keep_pasted(folder, self.path) if self.is_text else self.path
            tools.give_role(
                self.view, ("schedule",), files.reference(files.short_name(folder, path), [], self.options)
            )
            self.dialog.close()

    def _draw(self) -> None:
        if (preview := self.preview) is None:
            ui.label(tr("Give a heading, and a row for each period.")).classes("quiet")
            return
        if table := preview.table:
            ui.label(tr("Say what each row is.") if table.across else tr("Say what each column is.")).classes(
                "quiet"
            )
            with ui.element().classes("grid"):
                for column in table.columns:
                    self._column(table, column)
            self._choices(table)
        self._notes("error", preview)
        self._notes("warning", preview)
        if schedule := preview.schedule:
            totals = {row.unit: 0.0 for row in schedule.rows}
            for row in schedule.rows:
                totals[row.unit] += row.amount
            total = " + ".join(f"{amount:,.0f} {unit.replace('3', '³')}" for unit, amount in totals.items())
            first, last = schedule.periods[0].label, schedule.periods[-1].label
            ui.label(
                tr("Read as {total}, from {first} to {last}.", total=total, first=first, last=last)
            ).classes("heading")

    def _column(self, table: TablePreview, column: ColumnPreview) -> None:
        roles = {name: tr(key.help.label) for name, key in keys_of(ScheduleColumns).items()}
        with ui.element().classes("cells"):
            chosen = self.view.handler(lambda event: self._give_role(table, column, event.value), ...)
            select = ui.select(roles, value=column.role if column.role in roles else None, on_change=chosen)
            select.props("dense outlined options-dense").props["aria-label"] = str(
                column.heading or column.name
            )
            ui.label(column.heading).classes("heading")
            for cell in column.cells[:SHOWN_ROWS]:
                ui.label(cell)

    async def _give_role(self, table: TablePreview, column: ColumnPreview, role: str) -> None:
        given = self._given()
        if role == "amount":  # it joins those that were only recognised
            given += [(role, other.name) for other in table.columns if other.role == role]
        kept = [
            (was, name) for was, name in given if name != column.name and (was != role or role in _SEVERAL)
        ]
        await self._name_columns([*kept, (role, column.name)])

    def _given(self) -> list[tuple[str, str | int]]:
        return ScheduleRef(file=self.path, **self.options).columns.roles()

    async def _name_columns(self, roles: list[tuple[str, str | int]]) -> None:
        named: dict[str, list[str | int]] = {}
        for each, name in dict.fromkeys(roles):
            named.setdefault(each, []).append(name)
        await self._set(
            {"columns": {each: names if len(names) > 1 else names[0] for each, names in named.items()}}
        )

    def _choices(self, table: TablePreview) -> None:
        def label(name: str) -> str:
            return tr(key_at(("schedule", name)).help.label)

        def setting(name: str) -> Any:
            return self.view.handler(lambda event: self._set({name: event.value}), ...)

        with ui.element().classes("line choices"):
            given = self.options.get("units")
            units = list(dict.fromkeys(filter(None, [*UNITS, given])))
            unit = ui.select(
                units, label=label("units"), value=given, clearable=True, on_change=setting("units")
            )
            unit.props(LOOK).props["hint"] = tr("Only if the heading does not say.")
            if table.classes:
                waste = [name for name, is_waste in table.classes.items() if is_waste]
                classes = ui.select(list(table.classes), label=label("waste"), value=waste, multiple=True)
                classes.props(LOOK).on_value_change(setting("waste"))

    def _notes(self, level: Level, preview: Preview) -> None:
        notes = preview.errors if level == "error" else preview.warnings
        about = (note._replace(key="schedule", file=self.path) for note in notes)
        for notice in notices_of(level, about, self.view.document):
            with ui.element().classes(f"note {level}"):
                ui.label(notice.text)
                with ui.element().classes("line wrap fixes"):
                    for fix in (fix for fix in fixes(notice, self.view.document) if fix.file):
                        self.view.button(
                            fix.label, "build", self._set, {fix.name: fix.value}, look="outline dense"
                        )


async def edit_schedule(view: View, path: Path | None = None) -> None:
    editor = ScheduleEditor(view, path)
    if path is not None:
        await editor.read()


async def choose_schedule(view: View, entry: CachedFile) -> None:
    """At once if the file is understood. If not, the user first says what it means."""
    if entry.preview and entry.preview.schedule:
        name = files.short_name(view.workspace.folder, entry.path)
        tools.give_role(view, ("schedule",), files.reference(name, [], entry.options))
    else:
        await edit_schedule(view, entry.path)
