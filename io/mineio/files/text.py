"""Bytes from disk, and text from bytes however it was saved."""

import gc
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

import chardet

from blockmodel.basics.errors import InputError, system_cause
from blockmodel.basics.messages import tr

MAX_BYTES = 2_000_000_000
ENCODINGS = (
    "utf-8",
    "utf-8-sig",
    "utf-16",
    "utf-16-le",
    "utf-16-be",
    "utf-32",
    "gb18030",
    "cp1251",
    "cp866",
    "cp1252",
)
SAMPLE_BYTES = 4000
SAMPLE_WORDS = 2000
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][0-9@-\xff]*")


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
    """
    >>> encoding_of("年份,排弃量".encode("gbk"))
    'gb18030'
    """
    sample = data[:SAMPLE_BYTES]
    if b"\x00" not in sample:
        # chardet reads 200 kB. Given whole drawings with one name past that, it got 0 of 54 right; given
        # only the words that are not ASCII, 49.
        lines = () if data.isascii() else (line for line in io.BytesIO(data) if not line.isascii())
        words = (found[0] for line in lines for found in _FOREIGN_WORD.finditer(line))
        sample = b" ".join(dict.fromkeys(islice(words, SAMPLE_WORDS)))
    return chardet.detect(sample, include_encodings=ENCODINGS, compat_names=False)["encoding"] or "utf-8"


def decode(data: bytes, encoding: str | None = None) -> str:
    """Text with plain line ends and no byte-order mark."""
    text = data.decode(encoding or encoding_of(data), errors="replace").lstrip("\ufeff").rstrip("\x1a\x00")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def read_text(path: Path, limit: int = MAX_BYTES, encoding: str | None = None) -> str:
    return decode(read_bytes(path, limit), encoding)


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
