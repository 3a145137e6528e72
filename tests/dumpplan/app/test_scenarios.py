"""No finished run is lost, and those of the first release still open."""

import asyncio
import os
import shutil
from pathlib import Path

import pytest

from dumpplan.app import workspace as workspaces
from dumpplan.app.editing import document
from dumpplan.app.work import scenarios
from dumpplan.app.work.scenarios import RunOptions, scenarios_in
from dumpplan.viewer.results import read_results

FROZEN = Path(__file__).parents[2] / "frozen" / "scenario_1"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The frozen project. No process is started: a run only saves its record."""

    async def do(_, job, *args, **__):
        if job is not workspaces.run_scenario:
            await asyncio.Event().wait()
        args[1].save(args[2])
        return []

    monkeypatch.setattr(workspaces.Worker, "do", do)
    monkeypatch.setattr(document, "RETRY_SECONDS", (0, 0, 0))
    return shutil.copytree(FROZEN, tmp_path / "mine")


def in_workspace(folder, story):
    async def tell():
        workspace = workspaces.Workspace(folder / "project.toml")
        try:
            return await story(workspace)
        finally:
            workspace.close()

    return asyncio.run(tell())


def test_a_scenario_of_the_first_release_opens_whole(folder):
    async def story(workspace):
        (scenario,) = workspace.scenarios
        assert (scenario.record.name, set(scenario.record.warnings[0])) == ("基准 base", {"en", "zh"})
        assert scenario.figures["volume"] == pytest.approx(100_000) and scenario.figures["cost"] > 0
        assert scenario.inputs["dump", "north", "top"] == "110"
        await workspace.take_digests(scenario.record.files)
        assert workspace.changed_files(scenario) == []

        workspace.edit({("dump", 0, "top"): 120})
        (folder / "waste.csv").write_text("year,volume\n2030,1\n")
        workspace.restore(scenario)
        await workspace.take_digests(scenario.record.files)
        assert workspace.changed_files(scenario) == ["waste.csv"]
        assert workspace.options == RunOptions("plan", "greedy", 30)

    in_workspace(folder, story)
    assert (folder / "project.toml").read_bytes() == (FROZEN / "project.toml").read_bytes()
    assert read_results(folder / "scenarios" / "01").planned


@pytest.mark.parametrize(("failures", "name"), [(2, "02"), (99, scenarios.RUNNING)])
def test_a_finished_run_outlives_a_rename_that_fails(folder, monkeypatch, failures, name):
    tries, replace = iter(range(failures)), Path.replace

    def held(source, target):
        if next(tries, None) is not None:
            raise PermissionError(13, "Permission denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", held)
    kept = in_workspace(folder, lambda workspace: workspace.make_scenario("second"))
    (abandoned := folder / "scenarios" / f"{scenarios.RUNNING}killed").mkdir()
    for path in (kept, abandoned):
        os.utime(path, (0, 0))
    scenarios.sweep(folder / "scenarios")
    assert kept.name.startswith(name) and not abandoned.exists()
    assert {one.record.name for one in scenarios_in(folder)} == {"基准 base", "second"}
