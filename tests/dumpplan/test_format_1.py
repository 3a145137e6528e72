import shutil
from pathlib import Path

import pytest

import dumpplan
from mineio.project import schema
from support.projects import project

DOCS = Path(__file__).parents[2] / "docs"


def test_a_format_1_project_file_still_plans(tmp_path):
    path = project(
        tmp_path, rows=[(2030, "NAF", 80_000), (2031, "NAF", 40_000)], header="year,material,volume"
    )
    shutil.copyfile(Path(__file__).parents[1] / "frozen" / "format_1.toml", path)
    site = dumpplan.load(path)
    assert site.capacity == {"box": pytest.approx(400_000)}
    assert dumpplan.solve(site).periods["volume"].tolist() == pytest.approx([100_000, 50_000])


def test_every_key_is_in_the_docs():
    text = "".join((DOCS / name).read_text("utf-8") for name in ("project.md", "site-rules.md"))
    tables = (
        schema.ProjectFile,
        schema.Cost,
        schema.Source,
        schema.Dump,
        schema.Road,
        schema.Material,
        schema.Truck,
    )
    keys = {key for table in tables for key in table.model_fields}
    assert [
        key for key in keys if not any(form in text for form in (f"`{key}`", f"[{key}]", f"\n{key} ="))
    ] == []
