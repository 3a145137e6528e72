"""Open the window, or draw to files."""

import io
from dataclasses import dataclass
from pathlib import Path

from blockmodel.basics.errors import InputError, system_cause
from blockmodel.basics.messages import speaking, tr
from dumpplan.viewer.graphics import refuse_without_graphics
from dumpplan.viewer.results import read_results

GIF_SECONDS = 9.0


@dataclass(frozen=True)
class Options:
    colour: str | None = None
    period: str | None = None
    section: tuple[str, float | None] | None = None
    stretch: float = 2.0
    lang: str = "en"
    screenshot: Path | None = None
    animate: Path | None = None


def show(folder: Path, options: Options) -> list[Path]:
    """Returns the files written."""
    with speaking(options.lang):
        return _show(folder, options)


def _show(folder: Path, options: Options) -> list[Path]:
    results = read_results(folder)
    period = results.find_period(options.period)
    for path, suffix in ((options.screenshot, ".png"), (options.animate, ".gif")):
        if path is not None and path.suffix.lower() != suffix:
            raise InputError(tr("{path}: the name must end in {suffix}.", path=path, suffix=suffix))
    if not results.planned and (
        options.animate or options.colour not in (None, "lift", "dump", "phase", "haul")
    ):
        raise InputError(
            tr(
                "{folder} holds blocks but no plan. Colour by lift, dump or haul, or run dumpplan plan.",
                folder=folder,
            )
        )
    if options.colour == "phase" and not results.phased:
        raise InputError(
            tr("{folder} has no dump with more than one phase. Choose another colour.", folder=folder)
        )
    files = [path for path in (options.screenshot, options.animate) if path is not None]
    refuse_without_graphics(window=not files)
    from PIL import Image

    from dumpplan.viewer.window import Viewer

    window = Viewer(results, options.stretch, off_screen=bool(files))
    window.period, window.colour = period, options.colour or window.colour
    if options.section is not None:
        window.cut(*options.section)
    window.draw()
    window.aim()
    if not files:
        window.add_controls()
        window.plotter.show()
        return []

    def frame(t: int) -> Image.Image:
        window.go_to(t)
        return Image.fromarray(window.plotter.screenshot(return_img=True))

    if options.screenshot is not None:
        frame(period).save(memory := io.BytesIO(), "PNG")
        _write(options.screenshot, memory)
    if options.animate is not None:
        first, *rest = (frame(t).quantize(255, Image.Quantize.MAXCOVERAGE) for t in range(1, period + 1))
        waits = [int(1000 * min(0.8, GIF_SECONDS / period))] * len(rest) + [2500]
        first.save(memory := io.BytesIO(), "GIF", save_all=True, append_images=rest, duration=waits, loop=0)
        _write(options.animate, memory)
    window.plotter.close()
    return files


def _write(path: Path, memory: io.BytesIO) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(memory.getvalue())
    except OSError as error:
        raise InputError(
            tr(
                "Cannot write {path}: {cause}. Close it, or choose another name.",
                path=path,
                cause=system_cause(error),
            )
        ) from error
