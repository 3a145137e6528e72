"""Text cut into cells, whatever separates them."""

import csv
import io
import re
from collections import Counter
from itertools import islice

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.files.text import uncollected

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060"))


@uncollected()
def split_rows(name: str, text: str) -> tuple[list[list[str]], str]:
    """The trimmed cells, and the mark between them."""
    if "\x00" in text:
        raise InputError(tr("{name} is not a text table. Save it as CSV or .xlsx.", name=name))
    if not text.isascii():
        text = text.translate(_INVISIBLE)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator(text)
    if separator == "，":
        separator, text = ",", text.replace("，", ",")
    if separator == " ":
        text = text.replace("\t", " ")
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        rows = [list(map(str.strip, row)) for row in reader]
    except csv.Error:
        raise _never_closed(name, reader.line_num) from None
    if '"' in text and rows and any(cell.count("\n") > 0 for cell in rows[-1]) and text.count('"') % 2:
        raise _never_closed(name, len(rows))
    if '="' in text:  # how exporters stop a spreadsheet from reformatting a cell
        rows = [[re.sub(r'^="(.*)"$', r"\1", cell) for cell in row] for row in rows]
    return rows, separator


def _never_closed(name: str, line: int) -> InputError:
    return InputError(
        tr("{name}, line {line}: a quotation mark is never closed. Mend it.", name=name, line=line)
    )


def _separator(text: str) -> str:
    """The mark that cuts the most lines into the same number of cells; commas yield in a tie."""
    lines = [line for line in islice(io.StringIO(text[:200_000]), 200) if line.strip()]
    lines = [re.sub(r'"[^"]*"', "q", line) for line in lines]
    best, most = ",", 0
    for mark in "\t;|,，":
        counts = Counter(
            line.replace("，", ",").count(",") if mark == "，" else line.count(mark) for line in lines
        )
        agreeing = max((n for count, n in counts.items() if count), default=0)
        present = len(lines) - counts[0]
        if present + agreeing > most and present * 3 >= len(lines):
            best, most = mark, present + agreeing
    spaced = sum(len(line.split()) > 1 for line in lines)
    # Commas that only ever stand between digits, in lines that spaces also divide, belong to numbers.
    inside = best == "," and not any(re.search(r"(?<!\d),|,(?!\d)", line) for line in lines)
    return " " if spaced and (most == 0 or (inside and spaced == len(lines))) else best
