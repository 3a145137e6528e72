import tomllib

import ezdxf
import numpy as np
import pytest

from support.lands import LAND, land_project
from support.projects import run, summary_of

STABILITY = {
    "waste": {"cohesion": 10, "friction": 37, "unit_weight": 20},
    "foundation": [{"thickness": 8, "cohesion": 40, "friction": 12, "unit_weight": 19}],
    "required": 1.45,
}


@pytest.mark.filterwarnings("ignore::dumpplan.DumpplanWarning")
def test_a_design_stands_in_every_period_and_leaves_room_to_be_dozed(tmp_path, monkeypatch):
    monkeypatch.setattr("dumpplan.designing.designer.LAYOUTS", 1)
    monkeypatch.setattr("dumpplan.designing.designer.PLAN_SECONDS", 0.5)
    monkeypatch.setattr("dumpplan.layout.search.THRIFTY", ())
    dump = LAND | {"lift_height": 10, "closure_slope": 15, "top": 120}
    project = land_project(tmp_path, 3e6, [dump], rows=[(2030, 3e6)], stability=STABILITY)
    design, plan = tmp_path / "design", tmp_path / "plan"
    assert run("design", project, "--out", design) == 0
    (chosen,) = tomllib.loads((design / "project.toml").read_text("utf-8"))["dump"]
    assert chosen.get("berm_width", 0) > 0 or chosen["top"] == 110
    assert "Against a design that ignores stability" in (design / "report.html").read_text("utf-8")
    assert run("plan", design / "project.toml", "--method", "greedy", "--out", plan) == 0
    assert summary_of(plan)["stability"][0]["factor"] >= 1.45
    lines = ezdxf.readfile(plan / "closure.dxf").modelspace().query("POLYLINE")
    x, y, _ = np.vstack([list(line.points()) for line in lines]).T
    assert x[abs(y) > 100].min() > -2  # the boundary is at x = 0, and the gate at y = 0
