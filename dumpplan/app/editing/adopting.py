"""Make a design the project, so that its plans stand beside the earlier ones."""

import shutil
from pathlib import Path

from dumpplan.app.editing import files
from dumpplan.app.editing.document import Document, cannot_write


def adopted(designed: Path, folder: Path) -> bytes:
    """The design's project file as it would read in `folder`. Its drawings are copied there."""
    design = Document(designed)
    home = files.unused_path(folder / files.DRAWN, "design", "")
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
    return design.edited(files.written(uses))
