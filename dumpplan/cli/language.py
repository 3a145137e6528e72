"""Make the console, and argparse's own words, speak the language that --lang asks for."""

import argparse
import codecs
import contextlib
import io
import itertools
import sys
from collections.abc import Iterator

from blockmodel.basics.messages import current_language, phrase, set_language, tr
from dumpplan.choices import LANGUAGES

_ARGPARSE = (
    phrase("usage: "),
    phrase("positional arguments"),
    phrase("options"),
    phrase("show this help message and exit"),
    phrase("%(prog)s: error: %(message)s\n"),
    phrase("argument %(argument_name)s: %(message)s"),
    phrase("the following arguments are required: %s"),
    phrase("unrecognized arguments: %s"),
    phrase("expected one argument"),
    phrase("ignored explicit argument %r"),
    phrase("invalid choice: %(value)r (choose from %(choices)s)"),
    phrase("invalid %(type)s value: %(value)r"),
)
_SIGNS = {"³": "3", "²": "2", "·": "*", "×": "x", "₂": "2", "–": "-", "°": " deg"}


def language_asked(words: list[str]) -> str:
    """Help is put together before the arguments are parsed, so --lang is looked for first.

    >>> language_asked(["plan", "--help", "--lang=zh"]), language_asked(["--lang", "fr"])
    ('zh', 'en')
    """
    parts = (part for word in words for part in word.split("=", 1))
    asked = [value for flag, value in itertools.pairwise(parts) if flag == "--lang" and value in LANGUAGES]
    return asked[-1] if asked else "en"


@contextlib.contextmanager
def in_language(language: str) -> Iterator[None]:
    before, gettext = current_language(), vars(argparse)["_"]
    set_language(language)
    # argparse has no other hook: it would look for a compiled catalogue by the system's locale.
    vars(argparse)["_"] = lambda text: tr(text) if text in _ARGPARSE else gettext(text)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=_encoding(stream), errors="dumpplan")
    try:
        yield
    finally:
        vars(argparse)["_"] = gettext
        set_language(before)


def _encoding(stream: io.TextIOWrapper) -> str:
    """The stream's own, unless it cannot spell the language at all: escapes would be no use to anyone."""
    try:
        tr("Warnings:").encode(stream.encoding)
    except UnicodeEncodeError:
        return "utf-8"
    return stream.encoding


def _plain(error: UnicodeError) -> tuple[str, int]:
    """A console's code page may lack some signs: GBK has no ³."""
    assert isinstance(error, UnicodeEncodeError)
    text = error.object[error.start : error.end]
    return "".join(_SIGNS.get(c) or c.encode("ascii", "backslashreplace").decode() for c in text), error.end


codecs.register_error("dumpplan", _plain)
