"""Bring the gettext catalogues in step with the source, and list the messages that lack a translation.

    python -m tools.catalogues               # update the .po files, and number what is missing
    python -m tools.catalogues answers.txt   # first take in lines of "NUMBER translation"

A message's number comes from its English text, so it holds while other messages come and go.
"""

import argparse
import ast
import io
import re
import string
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path

from babel.messages import Catalog
from babel.messages.pofile import read_po, write_po

from blockmodel.basics.messages import CATALOGUES
from dumpplan.cli.starter import comments
from dumpplan.report.elements.templates import messages_in

ROOT = Path(__file__).parents[1]
PACKAGES = ("blockmodel", "planner", "io/mineio", "dumpplan")
ASSETS = ROOT / "dumpplan/report/assets"  # the reports' templates and scripts
APP = ("dumpplan/app/", "io/mineio/project/key_help.py")  # what only these say goes in app.po
HEADER = """\
# Chinese for {what}. The translation is model-made.
msgid ""
msgstr ""
"Language: zh\\n"
"Content-Type: text/plain; charset=utf-8\\n"

"""
FILES = {
    "messages.po": "everything in dumpplan but the app",
    "app.po": "dumpplan's app, and for the help of the project file's keys",
}


def modules() -> Iterator[tuple[str, ast.Module]]:
    for package in PACKAGES:
        for path in sorted((ROOT / package).rglob("*.py")):
            yield path.relative_to(ROOT).as_posix(), ast.parse(path.read_bytes())


def called(node: ast.AST) -> str:
    """The name of the function, if the node is a call."""
    function = getattr(node, "func", None)
    return getattr(function, "id", None) or getattr(function, "attr", "")


def templates(source: dict[str, ast.Module]) -> dict[str, str]:
    """Each English template, in the order of the source, and the catalogue that it belongs in."""
    found: dict[str, str] = {}
    for path, tree in source.items():
        calls = [node for node in ast.walk(tree) if isinstance(node, ast.Call) and node.args]
        for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
            if called(call) in ("tr", "phrase") and isinstance(first := call.args[0], ast.Constant):
                if path.startswith(APP):
                    found.setdefault(str(first.value), "app.po")
                else:
                    found[str(first.value)] = "messages.po"
    pages = [text for path in sorted(ASSETS.iterdir()) for text in messages_in(path.read_text("utf-8"))]
    return found | dict.fromkeys([*pages, *comments()], "messages.po")


def blanks(template: str) -> set[tuple[object, ...]]:
    """
    >>> blanks("{room:,.0f} m³") == blanks("容量 {room:,.0f}") != blanks("{room}")
    True
    """
    ours = {tuple(field) for _, *field in string.Formatter().parse(template) if field[0] is not None}
    return ours | set(re.findall(r"%(\(\w+\))?([sr])", template))  # argparse's


def number(template: str) -> str:
    return f"{zlib.crc32(template.encode()) % 16**6:06x}"


def update(folder: Path, wanted: dict[str, str], answers: dict[str, str]) -> list[str]:
    """Rewrites the catalogues to hold just the `wanted` templates. Gives those that lack a translation."""
    known: dict[str, str] = {}
    for path in sorted(folder.glob("*.po")):
        entries = read_po(io.BytesIO(path.read_bytes()), abort_invalid=True)
        known |= {str(entry.id): str(entry.string) for entry in entries if entry.string and not entry.fuzzy}
    for template in wanted:
        if answer := answers.get(number(template), "").replace("\\n", "\n"):
            if blanks(answer) == blanks(template):
                known[template] = answer
            else:
                print(f"Not taken, as its fields differ: {number(template)} {answer}", file=sys.stderr)
    for name, what in FILES.items():
        entries, text = Catalog(), io.BytesIO()
        for template in (template for template, home in wanted.items() if home == name):
            entries.add(template, known.get(template, "")).flags.clear()
        write_po(text, entries, width=0, omit_header=True)
        (folder / name).write_bytes(HEADER.format(what=what).encode() + text.getvalue().rstrip() + b"\n")
    return [template for template in wanted if template not in known]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("answers", type=Path, nargs="?", help="a UTF-8 file; \\n stands for a line break")
    path = parser.parse_args().answers
    lines = path.read_text("utf-8-sig").splitlines() if path else []
    answers = {key: text for key, _, text in (line.partition(" ") for line in lines)}
    missing = update(CATALOGUES / "zh", templates(dict(modules())), answers)
    for template in missing:
        sys.stdout.buffer.write(f"{number(template)} {template}".replace("\n", "\\n").encode() + b"\n")
    print(f"{len(missing)} messages lack a translation.", file=sys.stderr)
    return 1 if missing else 0


if __name__ == "__main__":
    sys.exit(main())
