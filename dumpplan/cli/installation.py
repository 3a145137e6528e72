"""Name the cause when a compiled library cannot be loaded."""

import re

from blockmodel.basics.messages import tr

# As Python, ctypes and llvmlite say it. What follows is in the language of the system.
_UNLOADED = re.compile(
    r"DLL load failed|Could not find module .*\.dll|Could not find/load shared object file.*\.dll"
    r"|WinError (?:126|1114)\b|(?:msvcp|vcruntime|vcomp)140",
    re.IGNORECASE,
)


def missing_runtime(error: BaseException) -> str | None:
    """What to tell the user, if this error or one behind it is Windows failing to load a library."""
    cause: BaseException | None = error
    while cause is not None and not _UNLOADED.search(str(cause)):
        cause = cause.__cause__ or cause.__context__
    if cause is None:
        return None
    return tr(
        "A library could not be loaded: {cause}\nThe usual cause is that the Microsoft Visual C++ "
        "Redistributable (x64) is missing or old. Install it from "
        "https://aka.ms/vs/17/release/vc_redist.x64.exe and run again.",
        cause=str(cause).strip().splitlines()[0],
    )
