"""Array types, and the decorator for compiled loops."""

import functools
import os
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]
Bounds: TypeAlias = tuple[float, float, float, float]  # xmin, ymin, xmax, ymax

# In a compiled loop: one integer type, so that what it calls is compiled once.
wide = cast(Callable[[Any], int], np.int64)

F = TypeVar("F", bound=Callable[..., Any])


def sum_by(group: Ints, values: NDArray[Any], count: int = 0) -> Floats:
    """The sum of the values in each group, for at least `count` groups."""
    return np.bincount(group, values, count).astype(np.float64, copy=False)


def kernel(function: F) -> F:
    """Compile with numba on first call. Plain loops only: array expressions compile slowly."""
    import numba

    config: Any = numba.config
    chosen = config.CACHE_DIR
    folder = _cache_folder(chosen, Path(function.__code__.co_filename).parent)
    config.CACHE_DIR = folder or ""  # read when the function is decorated
    try:
        return cast(F, numba.njit(cache=folder is not None, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # there is no source file to date the cache by
        return cast(F, numba.njit(nogil=True, error_model="numpy")(function))
    finally:
        config.CACHE_DIR = chosen


@functools.cache
def _cache_folder(chosen: str, source: Path) -> str | None:
    """Where numba may cache: "" for beside the source, None for nowhere.

    On Windows numba's own search never ends in a folder that cannot be written, such as Program Files.
    """
    if chosen and _can_write(Path(chosen)):
        return chosen
    if _can_write(source / "__pycache__"):
        return ""
    base = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME")
    own = Path(base or os.path.expanduser("~/.cache"), "dumpplan")  # noqa: PTH111, as it never raises
    return str(own) if own.is_absolute() and _can_write(own) else None


def _can_write(folder: Path) -> bool:
    probe = folder / f"probe-{uuid.uuid4().hex}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.touch()
        probe.unlink()
    except OSError:
        return False
    return True
