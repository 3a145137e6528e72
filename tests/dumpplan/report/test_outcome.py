from dataclasses import replace

import pytest
import shapely

from dumpplan.loading import load_site
from dumpplan.results import outcome
from dumpplan.steps import Steps
from planner.rules.problem import NoPlanError
from support import ramped


def test_automatic_phases_that_leave_no_plan_give_way_to_the_whole_dump(tmp_path, monkeypatch):
    def only_whole(problem, rules, *_):
        if problem.blocks.phase.any():
            raise NoPlanError("none")
        return run_method(problem, rules, "greedy")

    run_method = outcome.run_method
    monkeypatch.setattr(outcome, "run_method", only_whole)
    drawn = load_site(
        ramped.site(tmp_path, top=110, phases=shapely.box(0, -150, 250, 150), waste=(300_000,)), Steps()
    )
    with pytest.raises(NoPlanError):  # the user's own phases are never dropped
        outcome.solve_site(drawn, "optimal")
    dumps = [dump.model_copy(update={"phases": "auto"}) for dump in drawn.spec.dump]
    found = outcome.solve_site(replace(drawn, spec=drawn.spec.model_copy(update={"dump": dumps})), "optimal")
    assert list(found.phases["volume"]) == pytest.approx([300_000]) and "built whole" in found.notes[0]
