"""The command line: its arguments and exit codes. The work is in `dumpplan.cli.commands`."""

import argparse
import gc
import math
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from blockmodel.basics.errors import DumpplanWarning, InputError
from blockmodel.basics.messages import current_language, tr
from dumpplan.choices import COLOURINGS, LANGUAGES, METHODS
from dumpplan.cli.installation import missing_runtime
from dumpplan.cli.language import in_language, language_asked
from dumpplan.samples import SAMPLES


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not seconds > 0:
        raise argparse.ArgumentTypeError(tr('"{text}" is not a number of seconds above 0', text=text))
    return seconds


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="dumpplan", description=tr("Plan the waste dumps of an open-pit mine.")
    )
    parser.add_argument("--version", action="store_true", help=tr("print the version"))
    _add_lang(parser)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, does: str, *shared: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name,
            help=does,
            description=tr("{sentence}.", sentence=does[0].upper() + does[1:]),
            allow_abbrev=False,
        )
        if "project" in shared:
            sub.add_argument(
                "project", type=Path, metavar="PROJECT", help=tr("the project file, or its folder")
            )
        if "out" in shared:
            sub.add_argument(
                "--out", type=Path, required=True, metavar="DIR", help=tr("the folder for the results")
            )
        if "method" in shared:
            sub.add_argument("--method", choices=METHODS, default="optimal", help=tr("default: optimal"))
        if "limit" in shared:
            sub.add_argument(
                "--time-limit", type=_seconds, metavar="S", help=tr("stop the search after S seconds")
            )
        _add_lang(sub)
        return sub

    app = command("app", tr("set up and plan a site in the browser"))
    app.add_argument("project", type=Path, nargs="?", metavar="PROJECT", help=tr("a project file or folder"))
    app.add_argument("--port", type=int, default=0, metavar="N", help=tr("default: any free one"))
    app.add_argument("--no-browser", action="store_true", help=tr("only print the address"))
    demo = command("demo", tr("copy a sample to DIR/project and plan it"), "out", "method", "limit")
    demo.add_argument("--sample", choices=SAMPLES, default="heishan", help=tr("default: heishan"))
    command("design", tr("design dumps and their ramps inside boundaries"), "project", "out")
    command("plan", tr("decide which block is filled in which period"), "project", "out", "method", "limit")
    command("blocks", tr("write the block model and capacity by lift, with no plan"), "project", "out")
    command("compare", tr("plan by every method and compare them"), "project", "out", "limit")
    check = command("check", tr("audit and price a plan, also one edited by hand"), "project", "limit")
    check.add_argument(
        "placements", type=Path, metavar="PLACEMENTS", help=tr("a CSV or xlsx file like placements.csv")
    )
    check.add_argument("--no-bound", action="store_true", help=tr("skip the search for a lower bound"))
    inspect = command("inspect", tr("say what a terrain, design or road file holds"))
    inspect.add_argument("file", type=Path, metavar="FILE")
    inspect.add_argument("--json", action="store_true", help=tr("print JSON"))
    command("init", tr("write a commented project file to start from")).add_argument(
        "folder", type=Path, metavar="DIR"
    )
    _view_arguments(command("view", tr("show a plan in a 3D window, or draw it to a PNG or GIF")))
    return parser


def _add_lang(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--lang", choices=LANGUAGES, default="en", help=tr("the language; default: en"))


def _view_arguments(view: argparse.ArgumentParser) -> None:
    view.add_argument("folder", type=Path, metavar="DIR", help=tr("a folder of results"))
    view.add_argument("--colour", "--color", choices=COLOURINGS, help=tr("default: year"))
    view.add_argument(
        "--period", "--year", metavar="P", help=tr("show the end of this period; default: the last")
    )
    view.add_argument(
        "--section", type=_section, metavar="AXIS[=AT]", help=tr("cut across x, y or z, such as y or z=2640")
    )
    view.add_argument(
        "--stretch",
        type=int,
        choices=range(1, 11),
        default=2,
        metavar="N",
        help=tr("heights times N; default: 2"),
    )
    view.add_argument(
        "--screenshot", type=Path, metavar="FILE.png", help=tr("write a picture; open no window")
    )
    view.add_argument("--animate", type=Path, metavar="FILE.gif", help=tr("write a frame for each period"))


def _section(text: str) -> tuple[str, float | None]:
    axis, _, at = text.lower().partition("=")
    try:
        if axis in ("x", "y", "z") and math.isfinite(float(at or 0)):
            return axis, float(at) if at else None
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(
        tr('"{text}" is not x, y or z, or one with a coordinate, such as z=2640', text=text)
    )


def main(argv: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if argv is None else list(argv)
    with in_language(language_asked(words)):
        return _command(words)


def _command(words: list[str]) -> int:
    parser = _parser()
    args = parser.parse_args(words)
    args.lang = current_language()  # it may have been given before the command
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
            warnings.showwarning = lambda message, *_, **__: print(
                tr("Warning: {message}", message=message), file=sys.stderr
            )
            import dumpplan.cli.commands as commands

            code: int = getattr(commands, args.command)(args)
            sys.stdout.flush()
            return code
    except InputError as error:
        print(tr("Error: {error}", error=error), file=sys.stderr)
        return 2
    except MemoryError:
        print(tr("Error: out of memory. Raise block_size. Earlier results are unchanged."), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print(tr("Interrupted. Earlier results are unchanged."), file=sys.stderr)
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
