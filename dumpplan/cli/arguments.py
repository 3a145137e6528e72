"""The command line: its arguments and exit codes. The work is in `dumpplan.cli.commands`."""

import argparse
import codecs
import gc
import io
import math
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from blockmodel.basics.errors import DumpplanWarning, InputError
from blockmodel.basics.messages import tr
from dumpplan.choices import LANGUAGES, METHODS
from dumpplan.cli.installation import missing_runtime
from dumpplan.samples import SAMPLES


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not seconds > 0:
        raise argparse.ArgumentTypeError(f'"{text}" is not a number of seconds above 0')
    return seconds


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="dumpplan", description="Plan the waste dumps of an open-pit mine.")
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, does: str, *shared: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name, help=does, description=does[0].upper() + does[1:] + ".", allow_abbrev=False
        )
        if "project" in shared:
            sub.add_argument("project", type=Path, metavar="PROJECT", help="the project file, or its folder")
        if "out" in shared:
            sub.add_argument(
                "--out", type=Path, required=True, metavar="DIR", help="the folder for the results"
            )
        if "method" in shared:
            sub.add_argument("--method", choices=METHODS, default="optimal", help="default: optimal")
        if "limit" in shared:
            sub.add_argument(
                "--time-limit", type=_seconds, metavar="S", help="stop the search after S seconds"
            )
        if "lang" in shared:
            sub.add_argument("--lang", choices=LANGUAGES, default="en", help="the language; default: en")
        return sub

    app = command("app", tr("set up and plan a site in the browser"))
    app.add_argument("project", type=Path, nargs="?", metavar="PROJECT", help=tr("a project file or folder"))
    app.add_argument("--port", type=int, default=0, metavar="N", help=tr("default: any free one"))
    app.add_argument("--no-browser", action="store_true", help=tr("only print the address"))
    demo = command("demo", "copy a sample to DIR/project and plan it", "out", "method", "limit", "lang")
    demo.add_argument("--sample", choices=SAMPLES, default="heishan", help="default: heishan")
    command("design", tr("design dumps and their ramps inside boundaries"), "project", "out", "lang")
    command(
        "plan", "decide which block is filled in which period", "project", "out", "method", "limit", "lang"
    )
    command("blocks", "write the block model and capacity by lift, with no plan", "project", "out")
    command("compare", "plan by every method and compare them", "project", "out", "limit", "lang")
    check = command("check", "audit and price a plan, also one edited by hand", "project", "limit")
    check.add_argument(
        "placements", type=Path, metavar="PLACEMENTS", help="a CSV or xlsx file like placements.csv"
    )
    check.add_argument("--no-bound", action="store_true", help="skip the search for a lower bound")
    inspect = command("inspect", "say what a terrain, design or road file holds")
    inspect.add_argument("file", type=Path, metavar="FILE")
    inspect.add_argument("--json", action="store_true", help="print JSON")
    command("init", "write a commented project file to start from").add_argument(
        "folder", type=Path, metavar="DIR"
    )
    _view_arguments(command("view", "show a plan in a 3D window, or draw it to a PNG or GIF", "lang"))
    return parser


def _view_arguments(view: argparse.ArgumentParser) -> None:
    view.add_argument("folder", type=Path, metavar="DIR", help="a folder of results")
    colourings = ("year", "period", "dump", "material", "lift", "haul", "cost")
    view.add_argument("--colour", "--color", choices=colourings, help="default: year")
    view.add_argument(
        "--period", "--year", metavar="P", help="show the end of this period; default: the last"
    )
    view.add_argument(
        "--section", type=_section, metavar="AXIS[=AT]", help="cut across x, y or z, such as y or z=2640"
    )
    view.add_argument(
        "--stretch",
        type=int,
        choices=range(1, 11),
        default=2,
        metavar="N",
        help="heights times N; default: 2",
    )
    view.add_argument("--screenshot", type=Path, metavar="FILE.png", help="write a picture; open no window")
    view.add_argument("--animate", type=Path, metavar="FILE.gif", help="write a frame for each period")


def _section(text: str) -> tuple[str, float | None]:
    axis, _, at = text.lower().partition("=")
    try:
        if axis in ("x", "y", "z") and math.isfinite(float(at or 0)):
            return axis, float(at) if at else None
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f'"{text}" is not x, y or z, or one with a coordinate, such as z=2640')


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="dumpplan")
    parser = _parser()
    args = parser.parse_args(argv)
    if args.version:
        from importlib.metadata import version

        print("dumpplan", version("dumpplan"))
        return 0
    if args.command is None:
        parser.print_help(sys.stderr)
        return 2
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", DumpplanWarning)
            warnings.showwarning = lambda message, *_, **__: print(f"Warning: {message}", file=sys.stderr)
            import dumpplan.cli.commands as commands

            code: int = getattr(commands, args.command)(args)
            sys.stdout.flush()
            return code
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print("Error: out of memory. Raise block_size. Earlier results are unchanged.", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Interrupted. Earlier results are unchanged.", file=sys.stderr)
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ImportError, OSError) as error:
        if (cause := missing_runtime(error)) is None:
            raise
        print(tr("Error: {error}", error=cause), file=sys.stderr)
        return 2


def run() -> NoReturn:
    """As a process of its own. Hunting cycles in the libraries' many objects would take a second."""
    gc.set_threshold(20_000)
    code = main()
    gc.freeze()
    sys.exit(code)


def _plain(error: UnicodeError) -> tuple[str, int]:
    """A console's code page may lack some signs: GBK has no ³."""
    assert isinstance(error, UnicodeEncodeError)
    signs = {"³": "3", "²": "2", "·": "*", "×": "x", "₂": "2", "–": "-", "°": " deg"}
    text = error.object[error.start : error.end]
    return "".join(signs.get(c) or c.encode("ascii", "backslashreplace").decode() for c in text), error.end


codecs.register_error("dumpplan", _plain)
