"""The public names, on a site whose figures are known in closed form."""

import pytest

import dumpplan
from support import yard

pytestmark = pytest.mark.filterwarnings("ignore::dumpplan.DumpplanWarning")
ONE_PHASE = {"phases": 1}
SCHEDULE = {"2030": 100_000, "2031": 50_000}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return yard.write_site(
        tmp_path_factory.mktemp("api"), SCHEDULE, box=ONE_PHASE, pyramid=ONE_PHASE, block_size=40
    )


@pytest.fixture(scope="module")
def project(path):
    return dumpplan.load(path)


def test_a_project_says_what_it_understood(project):
    assert list(project.design_volume.values()) == pytest.approx(
        [200 * 120 * 20, yard.pyramid_volume()], rel=0.005
    )
    assert dict(zip(project.schedule.period, project.schedule.volume, strict=True)) == SCHEDULE
    assert project.routes.haul.tolist() == pytest.approx([90, 90])


def test_each_call_reports_to_its_own_callback(path, tmp_path):
    loading, solving, writing = [], [], []
    project = dumpplan.load(path, progress=loading.append)
    plan = dumpplan.solve(project, "greedy", progress=solving.append)
    plan.write(tmp_path, progress=writing.append)
    assert loading[0] == dumpplan.Progress("read", share=0) and loading[0].title == "Reading the files"
    assert solving[-1] == dumpplan.Progress("solve", "greedy", 1)
    assert "write" in {each.step for each in writing} - {each.step for each in loading + solving}


def test_compare_agrees_with_solve_and_check_finds_an_edit(project, path, tmp_path):
    seen = []
    comparison = dumpplan.compare(project, time_limit=2, progress=seen.append)
    greedy = dumpplan.solve(project, "greedy")
    assert comparison.table.set_index("method").value["greedy"] == greedy.value
    assert comparison.plans["optimal"].value <= greedy.value * (1 + 1e-9)
    assert {each.method for each in seen} >= set(comparison.plans)

    greedy.write(tmp_path)
    assert dumpplan.check(path, tmp_path / "placements.csv", bound=False).valid
    greedy.placements.iloc[1:].to_csv(tmp_path / "short.csv", index=False)
    audit = dumpplan.check(project, tmp_path / "short.csv")
    assert not audit.valid and "schedule: period 2030" in audit.summary()


@pytest.mark.parametrize("call", [dumpplan.solve, dumpplan.compare])
def test_a_bad_time_limit_is_refused_before_anything_is_read(call):
    with pytest.raises(dumpplan.InputError, match="time_limit is 0"):
        call("nowhere.toml", time_limit=0)
