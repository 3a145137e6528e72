"""The files in a project's folder: which there are, how each is read, and where new ones go."""

import contextlib
import filecmp
import itertools
import os
import re
import shutil
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from dumpplan.app.editing.document import Document, cannot_write
from dumpplan.app.editing.keys import keys_of
from dumpplan.choices import PROJECT_FILE
from mineio.files.reference import FileRef, locate
from mineio.project.project_file import Place
from mineio.project.schema import ProjectFile
from mineio.writers.manifest import MANIFEST

SCENARIOS, DRAWN, REMOVED = "scenarios", "drawn", "removed"  # the folders that the app makes
PASTED = "schedule.csv"  # once it is accepted, it gains a number
MOST_FILES = 40  # listed beyond those that the project names
MOST_ADDED = 200  # files at a time
_SIDECARS = {".shp": (".dbf", ".shx", ".cpg"), ".dtm": (".str",)}
_ANY_SIDECARS = (".prj", ".tfw", ".hdr")
_NOT_DATA = re.compile(
    r"[.~]|.*\.(toml|md|py|html?|bak|log|dbf|shx|prj|cpg|sb[nx]|qix|tfw|hdr|ovr|rrd|aux\.xml)$"
)
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


class FileUse(NamedTuple):
    """A key that names a file."""

    place: Place
    path: Path
    keys: dict[str, Any]  # as written: file, layer, units and the rest

    @property
    def layers(self) -> list[str]:
        layer = self.keys.get("layer")
        return (
            [] if layer is None else [str(name) for name in (layer if isinstance(layer, list) else [layer])]
        )

    @property
    def options(self) -> dict[str, Any]:
        """How the file is read."""
        return {key: value for key, value in self.keys.items() if key not in ("file", "layer")}


def uses(document: Document) -> list[FileUse]:
    return [
        FileUse(place, locate(document.path.parent, keys["file"]), keys)
        for place, keys in named_files(document.keys)
    ]


def named_files(project: dict[str, Any]) -> Iterator[tuple[Place, dict[str, Any]]]:
    """A key that lists tiles gives one for each."""
    for place, value in _file_keys(ProjectFile, project, ()):
        for keys in _tiles(value):
            if isinstance(keys.get("file"), str) and keys["file"].strip() and "\0" not in keys["file"]:
                yield place, keys


def written(uses: Iterable[FileUse]) -> dict[Place, Any]:
    """The changes that put these uses in the project file."""
    tiles: dict[Place, list[Any]] = {}
    for use in uses:
        tiles.setdefault(use.place, []).append(reference(use.keys["file"], use.layers, use.options))
    return {place: files if len(files) > 1 else files[0] for place, files in tiles.items()}


def _tiles(value: Any) -> list[dict[str, Any]]:
    if isinstance(value, dict) and isinstance(value.get("file"), list):
        return [value | {"file": file} for file in value["file"]]
    return [
        tile if isinstance(tile, dict) else {"file": tile}
        for tile in (value if isinstance(value, list) else [value])
    ]


def _file_keys(table: Any, value: Any, place: Place) -> Iterator[tuple[Place, Any]]:
    if issubclass(table, FileRef):
        yield place, value
    elif isinstance(value, list):
        for number, row in enumerate(value):
            yield from _file_keys(table, row, (*place, number))
    elif isinstance(value, dict):
        for name, key in keys_of(table).items():
            if key.table is not None and name in value and value[name] not in key.choices:
                yield from _file_keys(key.table, value[name], (*place, name))


def with_options(document: Document, path: Path, changed: dict[str, Any]) -> dict[Place, Any]:
    """The changes that give a file these keys wherever it is named. None deletes a key."""
    return _rewritten(document, path, lambda use: use._replace(keys=use.keys | changed))


def without(document: Document, path: Path) -> dict[Place, Any]:
    """The changes that take a file out of the project. A [[road]] goes with its file."""
    changes = _rewritten(document, path, lambda _: None)
    return {(place[:2] if place[0] == "road" else place): changes[place] for place in reversed(changes)}


def _rewritten(
    document: Document, path: Path, rewrite: Callable[[FileUse], FileUse | None]
) -> dict[Place, Any]:
    named = uses(document)
    places = dict.fromkeys(use.place for use in named if use.path == path)
    kept = (rewrite(use) if use.path == path else use for use in named if use.place in places)
    return places | written(filter(None, kept))


def reference(file: str, layers: list[str], options: dict[str, Any]) -> Any:
    """What the project file says for a file: its bare name where that is enough."""
    keys = {"file": file, "layer": layers[0] if len(layers) == 1 else layers or None, **options}
    keys = {key: value for key, value in keys.items() if value is not None}
    return keys if len(keys) > 1 else file


def short_name(folder: Path, path: Path) -> str:
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def data_files(folder: Path) -> Iterator[Path]:
    """In the folder and one level down. Results, other projects and companion files are passed over."""
    entries = _entries(folder)
    yield from (path for path in entries if os.path.isfile(path))  # noqa: PTH113, which never raises
    for inner in entries[:200]:
        is_other = any(os.path.exists(inner / name) for name in (MANIFEST, PROJECT_FILE))  # noqa: PTH110
        if inner.name not in (SCENARIOS, REMOVED) and not is_other:
            yield from (path for path in _entries(inner) if os.path.isfile(path))  # noqa: PTH113


def with_sidecars(path: Path) -> list[Path]:
    """The file, and those beside it that are read with it."""
    endings = (*_SIDECARS.get(path.suffix.lower(), ()), *_ANY_SIDECARS, path.suffix + ".aux.xml")
    spellings = ((path.parent / (path.stem + case) for case in (e, e.upper())) for e in endings)
    return [path, *filter(None, (next(filter(os.path.isfile, names), None) for names in spellings))]


def stamp(path: Path) -> tuple[int, int]:
    """When it was written, and its size. Zeros if it is not there."""
    try:
        facts = path.stat()
    except OSError:
        return 0, 0
    return facts.st_mtime_ns, facts.st_size


def set_aside(folder: Path, path: Path) -> dict[Path, Path]:
    """Moves a file to the folder `removed`, with the sidecars that are its alone. Says what went where."""
    shared = any(other != path and other.stem == path.stem for other in _entries(path.parent))
    moved = [path] if shared else with_sidecars(path)
    home = folder / REMOVED
    if any(os.path.lexists(home / file.name) for file in moved):
        home = unused_path(home, path.stem, "")
    try:
        home.mkdir(parents=True, exist_ok=True)
        return {file: Path(shutil.move(file, home / file.name)) for file in moved}
    except OSError as error:
        raise cannot_write(path, error) from None


def is_data(path: Path) -> bool:
    return not _NOT_DATA.match(path.name.lower())


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(filter(is_data, folder.iterdir()))
    except OSError:
        return []


def is_pasted(path: Path) -> bool:
    return bool(re.fullmatch(r"schedule-\d+\.csv", path.name))


def keep_pasted(folder: Path, draft: Path) -> Path:
    """Always a new file, so that undo and earlier scenarios still find the old one."""
    path = unused_path(folder, "schedule", ".csv")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(draft, path)
    except OSError as error:
        with contextlib.suppress(OSError):
            path.unlink()
        raise cannot_write(path, error) from None
    return path


def safe_name(sent: str) -> str:
    """A bare file name that Windows accepts, whatever a browser sends.

    >>> safe_name("../../北排土场 <v2>.dxf"), safe_name("NUL.csv")
    ('北排土场 _v2_.dxf', '_NUL.csv')
    """
    name = re.sub(r'[\x00-\x1f<>:"|?*]', "_", PureWindowsPath(sent).name).strip(". ")
    if not name or len(name.encode()) > 240:
        raise InputError(tr("“{name}” cannot be a file's name. Rename it, and add it again.", name=sent[:80]))
    return f"_{name}" if _RESERVED.match(name) else name


def take_in(folder: Path, arrived: list[Path]) -> Path:
    """Moves files into the folder, and says where. None replaces a file that is there.

    If one would, all go to a new subfolder, so that a shapefile's parts keep their common name.
    """

    def fits(home: Path) -> bool:
        pairs = [(file, locate(home, file.name)) for file in arrived]
        return all(not os.path.lexists(old) or filecmp.cmp(new, old, shallow=False) for new, old in pairs)

    homes = itertools.chain([folder], (folder / f"added-{number}" for number in itertools.count(2)))
    try:
        home = next(home for home in homes if (home == folder or not home.is_symlink()) and fits(home))
        home.mkdir(exist_ok=True)
        for file in arrived:
            if not locate(home, file.name).exists():
                shutil.move(file, home / file.name)
    except OSError as error:
        raise cannot_write(folder, error) from None
    return home


def unused_path(folder: Path, stem: str, ending: str) -> Path:
    paths = (folder / f"{stem}-{number}{ending}" for number in itertools.count(1))
    return next(path for path in paths if not os.path.lexists(path))
