"""What an .xlsx sheet says beside its values. calamine gives errors and uncalculated formulas as blanks
or zeros, and does not say what is hidden."""

import posixpath
import zipfile
from dataclasses import dataclass, field
from functools import cache
from xml.parsers import expat

LAST_COLUMN = 16_384
_TRUE = ("1", "true")
Cell = tuple[int, int]


@dataclass
class Marks:
    height: int = 0  # of the cells that hold something
    width: int = 0
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: list[int] = field(default_factory=list)
    unread: dict[Cell, str] = field(default_factory=dict)  # "#REF!", or "=B2*1.1"
    stale: bool = False


class Markup:
    """Namespaces are ignored, so Strict workbooks read like the usual kind."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        self.parts = {name.casefold().replace("\\", "/"): name for name in archive.namelist()}
        book = self._tags("xl/workbook.xml")
        targets = {a.get("Id"): a.get("Target", "") for _, a in self._tags("xl/_rels/workbook.xml.rels")}
        self.sheets = [
            posixpath.join("xl", targets[a["id"]]).lstrip("/") for tag, a in book if tag == "sheet"
        ]
        self.calculation = next((a for tag, a in book if tag == "calcPr"), {})

    def _tags(self, part: str) -> list[tuple[str, dict[str, str]]]:
        tags = []
        parser = expat.ParserCreate()
        parser.StartElementHandler = lambda tag, attributes: tags.append(
            (_local(tag), {_local(key): value for key, value in attributes.items()})
        )
        self._parse(parser, part)
        return tags

    def _parse(self, parser: expat.XMLParserType, part: str) -> None:
        def refuse(*_: object) -> None:
            raise ValueError(f"DOCTYPE in {part}")

        parser.StartDoctypeDeclHandler = refuse
        with self.archive.open(self.parts[posixpath.normpath(part).casefold()]) as stream:
            parser.ParseFile(stream)

    def of(self, sheet: int) -> Marks:
        scan = _Scan()
        self._parse(scan.parser, self.sheets[sheet])
        marks, formulas = scan.marks, {at: cell for at, cell in scan.cells.items() if cell["t"] != "e"}
        # Scripts store 0 for every formula, and ask the spreadsheet to calculate on opening.
        zeros = self.calculation.get("fullCalcOnLoad") in _TRUE and all(
            cell["v"] in ("", "0") for cell in formulas.values()
        )
        for at, cell in scan.cells.items():
            if cell["t"] == "e":
                marks.unread[at] = cell["v"] or "#N/A"
            elif (cell["v"] and zeros) or not (cell["v"] or cell["t"] == "str" or '""' in cell["f"]):
                marks.unread[at] = "=" + (cell["f"] or "…")
        manual = self.calculation.get("calcMode") == "manual"
        marks.stale = bool(formulas) and manual and self.calculation.get("calcOnSave", "1") not in _TRUE
        return marks


class _Scan:
    """One pass over a sheet. Only the text of formulas and errors is kept."""

    def __init__(self) -> None:
        self.marks, self.row, self.column, self.type = Marks(), -1, -1, ""
        self.cells: dict[Cell, dict[str, str]] = {}
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._start

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, marks = _local(tag), self.marks
        self.parser.CharacterDataHandler = None
        if tag == "c":
            self.type = attributes.get("t", "")
            if place := attributes.get("r"):
                letters = place.rstrip("0123456789")
                self.row, self.column = int(place[len(letters) :]) - 1, _column(letters)
            else:
                self.column += 1
        elif tag in ("v", "f", "is") and self.column >= 0:
            marks.height, marks.width = max(marks.height, self.row + 1), max(marks.width, self.column + 1)
            if tag == "f" or self.type == "e" or (self.row, self.column) in self.cells:
                self._keep(tag)
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1
            if attributes.get("hidden") in _TRUE:
                marks.hidden_rows.append(self.row)
        elif tag == "col" and attributes.get("hidden") in _TRUE:
            marks.hidden_columns += range(
                int(attributes["min"]) - 1, min(int(attributes["max"]), LAST_COLUMN)
            )
        elif tag == "extLst":  # holds formulas that belong to no cell
            self.column = -1

    def _keep(self, tag: str) -> None:
        cell = self.cells.setdefault((self.row, self.column), {"t": self.type, "f": "", "v": "", "is": ""})

        def add(text: str) -> None:
            cell[tag] += text.strip()

        self.parser.CharacterDataHandler = add


@cache
def _local(name: str) -> str:
    return name.rpartition(":")[2]


@cache
def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters.upper()[:-5:-1])) - 1
