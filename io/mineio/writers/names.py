"""Users' names made fit for a file name, a DXF layer or a code page, and still told apart."""

import re
import sys
import unicodedata
from collections.abc import Callable, Sequence

_DEVICES = re.compile(r"(con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³])", re.IGNORECASE)
# Those of DXF. GBK also has Cyrillic and Greek letters, but only Chinese systems would show them.
CODE_PAGES = ("cp1252", "cp1251", "cp1250", "cp1254", "cp1253", "cp1257", "cp936", "cp932", "cp949", "cp874")
LAYER_LENGTH = 31  # bytes; the limit of DXF R12
FILE_LENGTH = 40  # characters; Windows limits the whole path


def spelled(name: str, encoding: str) -> str:
    """Characters that the encoding lacks, as their code points.

    >>> spelled("北😀", "gbk")
    '北U1F600'
    """
    return "".join(
        c if c.encode(encoding, "ignore").decode(encoding) == c else f"U{ord(c):04X}" for c in name
    )


def code_page(text: str) -> str:
    """The first that holds the most of these characters.

    >>> [code_page(name) for name in ("Côte", "Отвал", "Zwałowisko", "北 Отвал")]
    ['cp1252', 'cp1251', 'cp1250', 'cp936']
    """
    characters = "".join(set(text))
    return max(CODE_PAGES, key=lambda page: len(characters.encode(page, "ignore").decode(page)))


def encodable(names: Sequence[str], encoding: str) -> list[str]:
    return _apart(names, lambda name: spelled(name, encoding))


def file_names(names: Sequence[str]) -> list[str]:
    """Stems that every system accepts.

    >>> file_names(["2025/26", "2025_26", "NUL"])
    ['2025_26_2', '2025_26', 'NUL_']
    """

    def fit(name: str) -> str:
        stem = spelled(_plain(name), sys.getfilesystemencoding())[:FILE_LENGTH]
        return stem + "_" if _DEVICES.fullmatch(stem) else stem

    return _apart(names, fit)


def layer_names(names: Sequence[str], length: int = LAYER_LENGTH) -> list[str]:
    page = code_page("".join(map(_plain, names)))

    def fit(name: str) -> str:
        whole = spelled(_plain(name), page).encode(page)
        return whole[: length - 3].decode(page, "ignore")  # room for a number

    return _apart(names, fit)


def _plain(name: str) -> str:
    return re.sub(r"[^\w-]|^-", "_", unicodedata.normalize("NFC", name.strip())) or "_"


def _apart(names: Sequence[str], fit: Callable[[str], str]) -> list[str]:
    """Names that need no change keep their spelling. Others are numbered until they differ, case aside."""
    fitted, taken = [fit(name) for name in names], set()
    for n in sorted(range(len(names)), key=lambda n: fitted[n] != names[n]):
        stem, count = fitted[n], 1
        while fitted[n].casefold() in taken:
            count += 1
            fitted[n] = f"{stem}_{count}"
        taken.add(fitted[n].casefold())
    return fitted
