"""The project file that `dumpplan init` writes. The catalogues translate its comments."""

import re
from importlib import resources

from blockmodel.basics.messages import catalogue, current_language

# A remark after a key, or a line of prose; not a key or table that is only switched off.
_COMMENT = re.compile(r"(?<=  # ).+|(?<=^# )(?!\w+ = |\[).+", re.MULTILINE)


def _english() -> str:
    return resources.files(__package__).joinpath("starter.toml").read_text("utf-8")


def comments() -> list[str]:
    return _COMMENT.findall(_english())


def starter_text() -> str:
    translations = catalogue(current_language())
    return _COMMENT.sub(lambda found: translations.get(found[0], found[0]), _english())
