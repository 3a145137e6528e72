"""Make a design the project, so that its plans stand beside the earlier ones."""

import shutil
from pathlib import Path

from dumpplan.app.editing import files
from dumpplan.app.editing.document import Document, cannot_write


def adopt_design(document: Document, designed: Path) -> None:
    """`designed` is the design's project file. Its drawings are copied, so that they outlive its folder."""
    design, folder = Document(designed), document.path.parent
    home = files.unused_path(folder / files.DRAWN, "design", "")
    changes = {}
    for use in files.uses(design):
        path = use.path
        if path.is_relative_to(designed.parent):
            path = home / path.name
            try:
                home.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(use.path, path)
            except OSError as error:
                raise cannot_write(path, error) from None
        changes[use.place] = files.reference(files.short_name(folder, path), use.layers, use.options)
    document.replace(design.edited(changes))
