"""Put a design's dumps in the project, and leave the rest of it alone."""

import shutil
from pathlib import Path
from typing import Any

from dumpplan.app.editing import files
from dumpplan.app.editing.document import Changes, Document, cannot_write, parsed
from mineio.project.project_file import Place

Table = dict[str, Any]

FOLDER = "design"  # under drawn/, with a number
_DESIGNED = {"footprint", "top", "ramps", "phases", "after", "opens"}


def adopting(designed: Path, before: str, document: Document) -> Changes:
    """`designed` is the design's project file, and `before` the text that it was designed from.

    What the user has edited since then is kept, unless the design decided it.
    """
    design, started = _by_name(_copied(designed, document.path.parent)), _by_name(parsed(before))
    now, dumps = _by_name(document.keys), []
    for name, table in design.items():
        start = started.get(name, {})
        if start and "boundary" not in start:
            dumps += [now[name]] if name in now else []
        elif start and name in now:
            decided = _DESIGNED | {key for key in start | table if start.get(key) != table.get(key)}
            kept = {key: value for key, value in now[name].items() if key not in decided}
            dumps.append(kept | {key: value for key, value in table.items() if key in decided})
        else:
            dumps.append(table)
    dumps += [table for name, table in now.items() if name not in design | started and not _is_adopted(table)]
    return _changes(document.tables("dump"), dumps)


def _by_name(keys: Table) -> dict[str, Table]:
    return {str(table.get("name")): table for table in keys.get("dump", []) if isinstance(table, dict)}


def _is_adopted(dump: Table) -> bool:
    toe = dump.get("footprint")
    return isinstance(toe, dict) and str(toe.get("file")).startswith(f"{files.DRAWN}/{FOLDER}-")


def _copied(designed: Path, folder: Path) -> Table:
    """The design's keys as they would read in `folder`. Its drawings are copied, to outlive the scenario."""
    design, home = Document(designed), files.unused_path(folder / files.DRAWN, FOLDER, "")
    uses = []
    for use in files.uses(design):
        path = use.path
        if path.is_relative_to(designed.parent):
            path = home / path.name
            try:
                home.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(use.path, path)
            except OSError as error:
                raise cannot_write(path, error) from None
        uses.append(use._replace(keys=use.keys | {"file": files.short_name(folder, path)}))
    return parsed(design.edited(files.written(uses)).decode("utf-8-sig"))


def _changes(old: list[Table], new: list[Table]) -> Changes:
    """Key by key, so that comments stay."""
    changes: dict[Place, Any] = {}
    for number, (was, table) in enumerate(zip(old, new, strict=False)):
        changes |= {
            ("dump", number, key): table.get(key) for key in was | table if was.get(key) != table.get(key)
        }
    changes |= {("dump", number): new[number] for number in range(len(old), len(new))}
    return changes | {("dump", number): None for number in reversed(range(len(new), len(old)))}
