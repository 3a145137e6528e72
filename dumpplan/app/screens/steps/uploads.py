"""Adding files, and offering a revised file in place of the one in use."""

import filecmp
import json
from pathlib import Path
from typing import Any

from nicegui import ui

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from dumpplan.app.editing import files
from dumpplan.app.screens.view import View

# All files go in one request, so that a shapefile's parts stay together. A folder fails when it is read.
_SEND = """async ({target}) => {
  const body = new FormData(), zone = target.parentElement, chosen = [...target.files], causes = %s;
  chosen.forEach((file) => body.append("file", file));
  zone.classList.add("busy");
  const readable = await Promise.all(chosen.map((file) => file.slice(0, 1).text())).catch(() => null);
  const sent = readable && fetch("files", {method: "POST", body}).then((got) => got.json());
  const answer = sent ? await sent.catch(() => ({error: causes.unsent})) : {error: causes.unread};
  zone.classList.remove("busy");
  target.value = "";
  emit(answer);
}"""


def drop_zone(view: View) -> None:
    causes = {
        "unread": tr("The browser could not read these. Add files, not folders."),
        "unsent": tr("The files did not reach the app. Its console may say why."),
    }
    with ui.element("label").classes("drop"):
        ui.icon("upload_file", size="sm")
        ui.label(tr("Drop files here, or click to add them")).classes("heading")
        ui.label(
            tr("Terrain, designs, roads and the schedule: DXF, GeoTIFF, Surpac, 3DMine, GIS, Excel…")
        ).classes("quiet")
        ui.element("input").props("type=file multiple").on(
            "change", view.handler(_added, view, ...), js_handler=_SEND % json.dumps(causes)
        )


def _added(view: View, event: Any) -> None:
    if "error" in event.args:
        raise InputError(event.args["error"])
    folder = view.workspace.folder
    saved = [folder / name for name in event.args["saved"]]
    if revised := {old: path for path in saved if (old := revised_by(view, path))}:
        view.ask(
            tr("Use the revised {names}?", names=", ".join(path.name for path in revised)),
            tr(
                "The project uses an earlier file of that name, which is kept. The new one is in {folder}.",
                folder=saved[0].parent,
            ),
            {tr("Use the new one"): lambda: replace(view, revised)},
            tr("Keep the earlier one"),
        )
    elif saved and saved[0].parent != folder:
        view.notify(tr("A name was taken, so these files are in {folder}.", folder=saved[0].parent))


def revised_by(view: View, path: Path) -> Path | None:
    """A file in use that has the same name, and other contents."""
    for use, _ in view.cache.roles:
        if use.path != path and use.path.name.casefold() == path.name.casefold():
            old, new = files.with_sidecars(use.path), files.with_sidecars(path)
            try:
                if not (len(old) == len(new) and all(map(filecmp.cmp, old, new))):
                    return use.path
            except OSError:
                return use.path
    return None


def replace(view: View, revised: dict[Path, Path]) -> None:
    """Each new file takes the roles, layers and units of the old."""
    names = {old: files.short_name(view.workspace.folder, new) for old, new in revised.items()}
    uses = files.uses(view.document)
    places = {use.place for use in uses if use.path in names}
    view.workspace.edit(
        files.written(
            use._replace(keys=use.keys | {"file": names.get(use.path, use.keys["file"])})
            for use in uses
            if use.place in places
        )
    )
