"""The decorator for compiled loops, and their cache on disk."""

import functools
import hashlib
import os
import pickle
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.extending import is_jitted

F = TypeVar("F", bound=Callable[..., Any])

# In a compiled loop: one integer type, so that what it calls is compiled once.
wide = cast(Callable[[Any], int], np.int64)


def kernel(function: F) -> F:
    """Compile with numba on first call. Plain loops only: array expressions compile slowly."""
    compiled: Any = numba.njit(nogil=True, error_model="numpy")(function)
    config: Any = numba.config
    chosen = config.CACHE_DIR
    folder = _cache_folder(chosen, Path(function.__code__.co_filename).parent)
    if folder is not None and is_jitted(compiled):
        config.CACHE_DIR = folder  # read when the cache is made
        try:
            vars(compiled)["_cache"] = _Cache(function)
        except RuntimeError:
            pass  # there is no source file to date the cache by
        finally:
            config.CACHE_DIR = chosen
    return cast(F, compiled)


class _Cache(FunctionCache):
    """numba dates a kernel by its own file alone, though it compiles in callees and constants of others."""

    def _index_key(self, sig: Any, codegen: Any) -> tuple[Any, ...]:
        return (*super()._index_key(sig, codegen), _digest(self._py_func))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except (EOFError, pickle.UnpicklingError, AttributeError, ImportError):
            self.flush()  # cut short, or it names a record that has since been renamed
            return None


@functools.cache
def _digest(function: Any) -> str:
    """Of a kernel's file, and of the kernels, records and constants that it names."""
    found = hashlib.sha256(Path(function.__code__.co_filename).read_bytes())
    for name in function.__code__.co_names:
        value = function.__globals__.get(name)
        if is_jitted(value) and value.py_func is not function:
            found.update(_digest(value.py_func).encode())
        elif isinstance(value, int | float | tuple | np.ndarray):
            found.update(repr(value.tolist() if isinstance(value, np.ndarray) else value).encode())
        else:
            found.update(repr(getattr(value, "_fields", "")).encode())
    return found.hexdigest()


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
