"""Fill in a page that needs no other file: a plan's report, or a design's."""

from importlib import metadata, resources
from typing import Any


def asset(name: str, package: str = "dumpplan.report") -> str:
    return resources.files(package).joinpath(name).read_text("utf-8")


def render(template: str, lang: str, **values: Any) -> str:
    """The template may include "head.html", which needs a `name`, `title` and `style`."""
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
    return environment.from_string(template).render(
        lang="zh-CN" if lang == "zh" else "en",
        version=metadata.version("dumpplan"),
        library=get_plotlyjs(),
        **values,
    )
