"""Replace a folder's results all together, or not at all."""

import contextlib
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from blockmodel.basics.errors import InputError

MANIFEST = ".dumpplan-files"  # what the last run wrote, so that the next leaves none of it stale


def refuse_unwritable(folder: Path) -> None:
    """Say so before the work is done, not after."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"Cannot write results to {folder}: {existing} is a file. Name a folder.")


@contextlib.contextmanager
def replacing(folder: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yields an empty folder to write in. If all goes well, its files replace the earlier results."""
    refuse_unwritable(folder)
    made, scratch = not folder.exists(), None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".dumpplan-", dir=folder))
        (scratch / "new").mkdir()
        yield scratch / "new"
        _swap(folder, scratch / "new", scratch / "old", {path.resolve() for path in inputs})
    except OSError as error:
        raise InputError(
            f"Cannot write {error.filename or folder}: {error.strerror or error}. Close it in other "
            "programs, free some space or choose another folder. Earlier results are unchanged."
        ) from error
    finally:
        if scratch is not None and not any(path.is_file() for path in (scratch / "old").rglob("*")):
            shutil.rmtree(scratch, ignore_errors=True)
        if made:
            with contextlib.suppress(OSError):
                folder.rmdir()  # only if it is still empty


def _swap(folder: Path, new: Path, old: Path, inputs: set[Path]) -> None:
    names = sorted(path.relative_to(new).as_posix() for path in new.rglob("*") if path.is_file())
    for name in names:
        if (folder / name).resolve() in inputs:
            raise InputError(
                f"The result {name} would overwrite the input {folder / name}. Choose another folder."
            )
    (new / MANIFEST).write_text("\n".join(names), encoding="utf-8")
    names.append(MANIFEST)
    earlier = (
        (folder / MANIFEST).read_text("utf-8", "replace").splitlines()
        if (folder / MANIFEST).is_file()
        else []
    )
    leaving = [
        name
        for name in dict.fromkeys([*earlier, *names])
        if (folder / name).is_file()
        and ".." not in Path(name).parts
        and not Path(name).anchor
        and (folder / name).resolve() not in inputs
    ]
    moves = [(folder / name, old / name) for name in leaving] + [
        (new / name, folder / name) for name in names
    ]
    done = 0
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            done += 1
            source.replace(target)
    except BaseException:
        for source, target in reversed(moves[:done]):
            if not source.exists():
                target.replace(source)
        raise
    shutil.rmtree(old, ignore_errors=True)
    for parent in sorted({p for name in leaving for p in Path(name).parents[:-1]}, reverse=True):
        with contextlib.suppress(OSError):
            (folder / parent).rmdir()
