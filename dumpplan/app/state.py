"""Which project is open."""

import shutil
from pathlib import Path

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from dumpplan.app.editing.document import cannot_write
from dumpplan.app.editing.files import unused_path
from dumpplan.app.workspace import Workspace
from dumpplan.choices import PROJECT_FILE
from dumpplan.samples import sample_files


class AppState:
    def __init__(self) -> None:
        self.workspace: Workspace | None = None
        self.folder = Path.cwd()  # where the first screen starts

    def open(self, path: Path) -> None:
        """A project file, or a folder, which need not hold one or even exist."""
        opened = Workspace(project_path(path))
        self.close()
        self.workspace, self.folder = opened, opened.folder.parent

    def open_sample(self, name: str, parent: Path) -> None:
        """A copy, in a new folder."""
        folder = unused_path(parent, name, "") if (parent / name).exists() else parent / name
        try:
            folder.mkdir(parents=True)
            for file in sample_files(name):
                shutil.copyfile(file, folder / file.name)
        except OSError as error:
            raise cannot_write(folder, error) from None
        self.open(folder)

    def close(self) -> None:
        if self.workspace:
            self.workspace.close()
        self.workspace = None


def project_path(given: Path) -> Path:
    try:
        path = given.expanduser().resolve()
        is_project = path.suffix.lower() == ".toml" and not path.is_dir()
        if is_project or not path.is_file():
            return path if is_project else path / PROJECT_FILE
    except (OSError, ValueError, RuntimeError):
        pass
    raise InputError(tr("{path} is neither a folder nor a project file.", path=given))
