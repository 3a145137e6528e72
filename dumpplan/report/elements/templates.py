"""Fill in a page that needs no other file: a plan's report, a design's, or pages to print."""

import json
import re
from collections.abc import Sequence
from importlib import metadata, resources
from pathlib import Path
from typing import Any

from blockmodel.basics.messages import catalogue, current_language, tr
from dumpplan.report.elements.sections import Alert, Chart, Section

TR_CALL = re.compile(r'\btr\(\s*("(?:[^"\\]|\\.)*")')


def asset(name: str) -> str:
    return resources.files("dumpplan.report").joinpath("assets", name).read_text("utf-8")


def messages_in(source: str) -> list[str]:
    """The English that a template or a script passes to `tr`.

    >>> messages_in('button.title = tr("Zoom in")')
    ['Zoom in']
    """
    return [json.loads(text) for text in TR_CALL.findall(source)]


def render(
    template: str,
    name: str,
    title: str,
    sections: Sequence[Section],
    scripts: Sequence[str] = (),
    alerts: Sequence[Alert] = (),
    **values: Any,
) -> str:
    """In the current language. The template extends "base.html", which lists the other `values`."""
    import jinja2
    from plotly.offline import get_plotlyjs

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals |= {"tr": tr, "type_name": lambda part: type(part).__name__}
    charts = [part._asdict() for section in sections for part in section.parts if isinstance(part, Chart)]
    script = "\n".join(map(asset, ["common.js", *scripts])) if scripts or charts else ""
    translations = catalogue(current_language())
    linked = [(alert, s.key if s.parts else "") for s in sections for alert in s.alerts]
    return environment.get_template(template).render(
        name=name,
        title=title,
        lang="zh-CN" if current_language() == "zh" else "en",
        version=metadata.version("dumpplan"),
        style=asset("report.css"),
        sections=[section for section in sections if section.parts],
        alerts=sorted([*linked, *((alert, "") for alert in alerts)], key=lambda pair: not pair[0].hazard),
        charts=charts,
        words={text: translations.get(text, text) for text in messages_in(script)},
        library=get_plotlyjs() if script else "",
        script=script,
        **values,
    )


def write_pages(path: Path, name: str, title: str, pages: Sequence[Section]) -> None:
    """Each section prints on a sheet of its own. With no `Chart` among them, the file holds no script."""
    path.write_bytes(render("pages.html", name, title, pages).encode("utf-8", "replace"))
