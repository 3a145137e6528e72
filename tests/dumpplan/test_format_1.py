import json
import shutil
from pathlib import Path

import pytest

import dumpplan
from mineio.project import schema
from support.projects import project

DOCS = Path(__file__).parents[2] / "docs"
FROZEN = Path(__file__).parents[1] / "frozen"


@pytest.mark.filterwarnings("ignore:The bank of a ramp|Trucks cannot reach")
def test_a_format_1_project_file_still_plans(tmp_path):
    path = project(
        tmp_path, rows=[(2030, "NAF", 80_000), (2031, "NAF", 40_000)], header="year,material,volume"
    )
    shutil.copyfile(FROZEN / "format_1.toml", path)
    site = dumpplan.load(path)
    assert site.design_volume == {"box": pytest.approx(400_000)}
    assert dumpplan.solve(site).periods["volume"].tolist() == pytest.approx([100_000, 50_000])


@pytest.mark.filterwarnings("ignore:A ramp of dump .* round a hairpin")
def test_a_stored_plan_stays_valid_on_the_ramps_beside_it():
    audit = dumpplan.check(
        FROZEN / "real_ramps", FROZEN / "real_ramps" / "results" / "placements.csv", bound=False
    )
    assert audit.valid and audit.value == pytest.approx(1_101_048, abs=1)  # as that release printed it


def test_a_plan_on_estimated_ramps_must_be_planned_again(tmp_path):
    summary = {"capacity": {"box": 4e5}, "ramps": [{"dump": "box", "dump_haul": 200.0}]}
    (tmp_path / "summary.json").write_text(json.dumps(summary), "utf-8")
    with pytest.raises(dumpplan.InputError, match=r"planned again.*estimated ramps in box"):
        dumpplan.check(project(tmp_path / "site"), tmp_path / "placements.csv")


def test_every_key_is_in_the_docs():
    text = "".join(
        (DOCS / name).read_text("utf-8")
        for name in ("project.md", "site-rules.md", "stability.md", "pits.md")
    )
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
