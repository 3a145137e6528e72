"""Replace a folder's results all together, or not at all, and never destroy a file of the user's.

Only a file that we wrote, and that is unchanged, is ever deleted. Any other that is in the way is moved
to a folder `kept-N`. New files are written in a scratch folder and then moved in, the old ones leaving
first. If a kill cuts those moves short, the next run finishes them. One run writes at a time: another waits
for its turn.
"""

import contextlib
import itertools
import json
import os
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from filelock import Timeout

from blockmodel.basics.errors import InputError, system_cause, warn
from blockmodel.basics.messages import tr
from mineio.files.text import listing
from mineio.writers.manifest import MANIFEST, UNPROVEN, Written, digest_of, read_manifest, write_manifest
from mineio.writers.scratch import PREFIX, locked, make_scratch, scratch_folders

JOURNAL = "journal.json"  # in a scratch folder whose new files are complete
SUPERSEDES = {"plan": "blocks"}  # a plan holds its block model
LONGEST_WAIT = 600.0  # s for another run to finish writing


class Change(NamedTuple):
    """All that is needed to finish replacing the results."""

    kind: str
    digests: dict[str, str]  # of the new files
    spared: list[str]  # earlier results that the project now reads
    kept: str  # the folder for what is set aside


def refuse_unwritable(folder: Path) -> None:
    """Say so before the work is done, not after. Also clears up after a run that was killed."""
    with _explained(folder):
        existing = next((path for path in (folder, *folder.absolute().parents) if path.exists()), folder)
        if existing.is_file():
            raise InputError(
                tr(
                    "Cannot write results to {folder}: {file} is a file. Name a folder.",
                    folder=folder,
                    file=existing,
                )
            )
        if existing != folder:
            make_scratch(existing).rmdir()
            return
        with contextlib.suppress(Timeout), locked(folder, 0):  # else another run is writing there now
            make_scratch(folder).rmdir()
            _make_ready(folder)


def _make_ready(folder: Path) -> None:
    """Only while the folder is locked, so that any scratch folder is a dead run's."""
    for name in read_manifest(folder / MANIFEST):
        if _in_use(folder / name):
            raise InputError(
                tr(
                    "{file} is open in another program, such as Excel. Close it, or choose another "
                    "folder. Earlier results are unchanged.",
                    file=folder / name,
                )
            )
    for scratch in scratch_folders(folder):
        _clear_up(folder, scratch)


@contextlib.contextmanager
def replacing(folder: Path, inputs: Iterable[Path] = (), kind: str = "other") -> Iterator[Path]:
    """Yields an empty folder to write in. If all goes well, its files replace earlier results of this kind.

    Results of another kind stay, unless one is in the way: then they are set aside together.
    """
    refuse_unwritable(folder)
    made = not folder.exists()
    try:
        with _explained(folder):
            folder.mkdir(parents=True, exist_ok=True)
            with locked(folder, LONGEST_WAIT):
                _make_ready(folder)
                scratch = make_scratch(folder)
                try:
                    (scratch / "new").mkdir()
                    yield scratch / "new"
                    notes = _commit(folder, scratch, {path.resolve() for path in inputs}, kind)
                finally:
                    if not (scratch / JOURNAL).exists():
                        shutil.rmtree(scratch, ignore_errors=True)
    finally:
        if made:
            with contextlib.suppress(OSError):
                folder.rmdir()  # only if it is still empty
    for note in notes:
        warn(note)


def _commit(folder: Path, scratch: Path, inputs: set[Path], kind: str) -> list[str]:
    change, notes = _prepare(folder, scratch / "new", inputs, kind)
    (scratch / "draft").write_text(json.dumps(change), encoding="utf-8")
    (scratch / "draft").rename(scratch / JOURNAL)
    return notes + _swap(folder, scratch, change)


@contextlib.contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except Timeout:
        raise InputError(
            tr("Another run is still writing in {folder}. Stop it, or choose another folder.", folder=folder)
        ) from None
    except OSError as error:
        path = Path(os.fsdecode(error.filename)) if isinstance(error.filename, str | bytes | Path) else folder
        raise InputError(
            tr(
                "Cannot write {path}: {cause}. Close it in other programs, free some space or choose another "
                "folder. Earlier results are unchanged.",
                path=folder if PREFIX in str(path) else path,
                cause=system_cause(error),
            )
        ) from error


def _in_use(path: Path) -> bool:
    """Windows refuses even to rename a file to itself while another program holds it."""
    try:
        if path.is_file():
            path.rename(path)
            if os.access(path, os.W_OK):
                path.open("r+b").close()
    except PermissionError:
        return True
    return False


def _files(folder: Path) -> list[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def _unused(folder: Path, names: Iterable[str]) -> str:
    return next(name for name in names if not os.path.lexists(folder / name))


def _kept_folder(folder: Path) -> str:
    return _unused(folder, (f"kept-{number}" for number in itertools.count(1)))


def _prepare(folder: Path, new: Path, inputs: set[Path], kind: str) -> tuple[Change, list[str]]:
    """A result takes another name where an input, or an open file of the user's, has its own."""
    earlier, notes = read_manifest(folder / MANIFEST), []
    for name in _files(new):
        there = folder / name
        if there.resolve() not in inputs and (name in earlier or not _in_use(there)):
            continue
        if there.resolve() in inputs and there.is_file() and digest_of(there) == digest_of(new / name):
            (new / name).unlink()
            continue
        other = (new / name).rename((new / name).with_stem(f"{there.stem}-new"))
        while there.with_name(other.name).resolve() in inputs:
            other = other.rename(other.with_stem(f"{other.stem}-new"))
        notes.append(
            tr(
                "{file} is in use, as an input or by another program, so it is left as it is. The result of "
                "that name is in {other}.",
                file=there,
                other=other.name,
            )
        )
    spared = [name for name in earlier if (folder / name).resolve() in inputs]
    return Change(
        kind, {name: digest_of(new / name) for name in _files(new)}, spared, _kept_folder(folder)
    ), notes


def _sort_out(
    folder: Path, change: Change, coming: list[str]
) -> tuple[list[str], list[str], dict[str, Written]]:
    """What to delete, what to set aside, and the earlier results that stay."""
    recorded = read_manifest(folder / MANIFEST)
    mine = (change.kind, SUPERSEDES.get(change.kind))
    displaced = {UNPROVEN, *(recorded[name].kind for name in change.digests if name in recorded)}
    arrived = set(change.digests) - set(coming)
    stale: list[str] = []
    aside: list[str] = []
    staying = {}
    for name, written in recorded.items():
        if name in arrived or name in change.spared or not (folder / name).is_file():
            continue
        if written.kind in mine:
            (stale if digest_of(folder / name) == written.digest else aside).append(name)
        elif written.kind in displaced:
            aside.append(name)
        else:
            staying[name] = written
    for name in coming:
        blocking = [parent.as_posix() for parent in Path(name).parents[:-1] if (folder / parent).is_file()]
        aside += [n for n in (name, *blocking) if os.path.lexists(folder / n) and n not in stale]
    return stale, list(dict.fromkeys(aside)), staying


def _swap(folder: Path, scratch: Path, change: Change) -> list[str]:
    """Moves the old files out and the new ones in, or else puts all back. Returns what to tell the user."""
    done: list[tuple[Path, Path]] = []
    resumed = _files(scratch / "new") != sorted(change.digests) or (scratch / "stale").exists()
    try:
        # The files that people open leave first and come last, so that they never stand beside a part.
        coming = sorted(_files(scratch / "new"), key=lambda name: name.endswith((".html", ".json")))
        stale, aside, staying = _sort_out(folder, change, coming)
        ours = {name: Written(change.kind, digest) for name, digest in change.digests.items()}
        write_manifest(scratch / MANIFEST, staying | ours)
        leaving = [(folder / name, scratch / "stale" / name) for name in stale]
        leaving += [(folder / name, folder / change.kept / name) for name in aside]
        leaving.sort(key=lambda move: move[0].suffix not in (".html", ".json"))
        arriving = [(scratch / "new" / name, folder / name) for name in coming]
        for source, target in [*leaving, *arriving, (scratch / MANIFEST, folder / MANIFEST)]:
            if os.path.lexists(source):  # two names may be one file, where case does not count
                target.parent.mkdir(parents=True, exist_ok=True)
                while target.name != MANIFEST and os.path.lexists(target):
                    target = target.with_stem(f"{target.stem}-2")
                done.append((source, target))
                source.replace(target)
    except BaseException:
        if not (done and done[-1][0] == scratch / MANIFEST and not done[-1][0].exists()):
            for source, target in reversed(done):
                if not os.path.lexists(source):
                    target.replace(source)
            _prune(folder, [target for _, target in done])
            if not resumed:
                (scratch / JOURNAL).unlink()
        raise
    (scratch / JOURNAL).unlink()
    _prune(folder, [source for source, _ in leaving])
    if not aside:
        return []
    return [
        tr(
            "Files that may hold your work were in the way of the results, and are now in {kept}: {names}.",
            kept=folder / change.kept,
            names=listing(aside, 6),
        )
    ]


def _prune(folder: Path, files: list[Path]) -> None:
    """Removes the folders that these files have left empty."""
    inside = {parent for file in files for parent in file.relative_to(folder).parents[:-1]}
    for parent in sorted(inside, reverse=True):
        if not parent.parts[0].startswith(PREFIX):
            with contextlib.suppress(OSError):
                (folder / parent).rmdir()


def _clear_up(folder: Path, scratch: Path) -> None:
    notes = []
    if (scratch / JOURNAL).is_file():
        notes = _swap(folder, scratch, Change(*json.loads((scratch / JOURNAL).read_text("utf-8"))))
    elif _files(scratch / "old"):  # left by release 0.1
        kept = (scratch / "old").rename(folder / _kept_folder(folder))
        notes = [
            tr(
                "A run was cut short while it replaced the results. The earlier ones are now in {kept}.",
                kept=kept,
            )
        ]
    shutil.rmtree(scratch, ignore_errors=True)
    for note in notes:
        warn(note)
