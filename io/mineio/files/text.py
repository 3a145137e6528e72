"""Bytes from disk, and text from bytes however it was saved."""

import codecs
import gc
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

from blockmodel.basics.errors import InputError, system_cause
from blockmodel.basics.messages import tr
from mineio.files.code_pages import guess_code_page, is_chinese, passes_for_utf8

MAX_BYTES = 2_000_000_000
STRETCH = 16_384  # bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int = MAX_BYTES, first: int = -1) -> bytes:
    """The whole file or its `first` bytes. A file over `limit` bytes is refused unread."""
    try:
        if path.is_dir():
            raise InputError(tr("{path} is a folder. Name a file inside it.", path=path))
        size = path.stat().st_size
        if size == 0:
            raise InputError(tr("{name} is empty. Save or export it again.", name=path.name))
        if size > limit and first < 0:
            raise InputError(
                tr(
                    "{name} holds {size:,.0f} MB; the limit for this kind of file is {limit:,.0f} MB. "
                    "Check that it is the right file, or export only the part needed.",
                    name=path.name,
                    size=size / 1e6,
                    limit=limit / 1e6,
                )
            )
        with path.open("rb") as stream:
            return stream.read(first)
    except FileNotFoundError:
        raise InputError(tr("{path} does not exist. Check the name and the folder.", path=path)) from None
    except UnicodeEncodeError:
        raise InputError(
            tr(
                "This locale cannot spell the file name {path}. Set PYTHONUTF8=1, or rename the file.",
                path=path,
            )
        ) from None
    except OSError as error:
        raise InputError(
            tr(
                "{path} cannot be opened: {cause}. Close any program that holds it, and try again.",
                path=path,
                cause=system_cause(error),
            )
        ) from None


def encoding_of(data: bytes) -> str:
    """UTF-8, -16 or -32; failing those, Chinese, Cyrillic or Western text."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if data.isascii():
        return "utf-8"
    data = _not_ascii(data)
    try:
        text = data.decode("utf-8")
    except UnicodeDecodeError:
        text = data.decode("utf-8", "replace")
        stray = text.count("\ufffd")
        if len(text) - len(text.encode("ascii", "ignore")) - stray >= 4 * stray and not is_chinese(data):
            return "utf-8"  # with a stray byte
        return guess_code_page(data)
    return "gb18030" if passes_for_utf8(text) and is_chinese(data) else "utf-8"


def _not_ascii(data: bytes) -> bytes:
    """The stretches that tell encodings apart, each with the next, into which a character may run."""
    parts = (data[start : start + STRETCH] for start in range(-STRETCH, len(data), STRETCH))
    return b"".join(part for before, part in pairwise(parts) if not (before.isascii() and part.isascii()))


def decode(data: bytes) -> str:
    """Text with plain line ends and no byte-order mark."""
    text = data.decode(encoding_of(data), errors="replace").lstrip("\ufeff").rstrip("\x1a\x00")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    return decode(read_bytes(path, limit))


@contextmanager
def uncollected() -> Iterator[None]:
    """Python's cycle collector doubles the time taken to build millions of rows, and finds nothing."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


def listing(names: list[str], most: int = 20) -> str:
    """Names in quotes, for a message."""
    shown = ", ".join(f'"{name}"' for name in names[:most])
    return (
        tr("{names} and {count} more", names=shown, count=len(names) - most) if len(names) > most else shown
    )
