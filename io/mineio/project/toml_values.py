"""Values as they are written into a project file."""

import re
from typing import Any

import tomlkit


def inline(value: Any) -> Any:
    """For tomlkit, so that tables and lists stay on their key's line."""
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: inline(inner) for key, inner in value.items()})
        return table
    if isinstance(value, list | tuple):
        array = tomlkit.array()
        array.extend(map(inline, value))
        return array
    # The reader takes \t in a string as part of a Windows path, so no such escape may be written.
    return re.sub(r"[\x00-\x1f\x7f]", " ", value) if isinstance(value, str) else value
