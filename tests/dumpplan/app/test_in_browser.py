"""From an empty folder to a report, in headless Chromium."""

import json
import os
import shutil
import tomllib

import numpy as np
import pytest

from mineio.writers.dxf import writing_dxf
from support import yard
from support.app import served, tab_on
from support.projects import SHARED

SIDEHILL = SHARED / "sidehill"
NAME = "<img src=x onerror=alert(1)> `${alert(2)}`"
# The report's 3D view has tests of its own, and is slow to draw in software.
NO_WEBGL = """const usual = HTMLCanvasElement.prototype.getContext;
HTMLCanvasElement.prototype.getContext = function (kind) {
  return kind === "2d" ? usual.call(this, kind) : null;
};"""


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "mine"


def at(x, y):
    return yard.ORIGIN[0] + x, yard.ORIGIN[1] + y


def run(tab):
    tab.press("Run")
    tab.page.locator(".running").wait_for()


def summary(folder, number):
    return json.loads((folder / "scenarios" / number / "summary.json").read_bytes())


def test_a_site_is_drawn_mended_planned_and_compared(browser, folder, tmp_path):
    given = yard.write_site(tmp_path / "given").parent
    with writing_dxf(given / "turned.dxf") as drawing:
        drawing.line("ROAD", np.array([[*at(x, 60)[::-1], 0.0] for x in (-90, 90)]))
    with served(folder) as (address, process), tab_on(browser, address) as tab:
        tab.add(*(given / name for name in ("terrain.tif", "turned.dxf", "box.geojson", "waste.csv")))
        tab.give_role("terrain.tif", "Terrain")
        tab.press("It fits with axes = yx: read it so")
        tab.page.locator(".file-card .note").wait_for(state="detached")
        tab.page.wait_for_selector('.site-map[data-drawn="3"]')
        tab.click_map(*at(0, 60))
        tab.use_as("Haul roads")
        tab.press("Use as schedule")

        tab.step(2)
        tab.press("Add a dump")
        tab.choose("Draw its toe")
        tab.draw("ring", at(-390, -90), at(-100, -90), at(-100, 250), at(-390, 250))
        tab.type("Name", NAME)
        tab.type("Top", "1,20")
        tab.sees("Not saved", ".has-error")
        tab.type("Top", "120")
        tab.type("Lift height", "10")
        tab.page.get_by_label("Ramps").click()
        tab.choose("None")
        tab.place("Place an entrance", *at(-90, 60))
        tab.place("Place a source", *at(90, 240))
        tab.page.locator(".pin.error").wait_for(state="attached")
        tab.page.locator(".notes .note.error").click()
        tab.type("Position", "{}, {}".format(*at(90, 60)), ".q-field.has-error")
        tab.sees("Ready to plan: 863,000 m³")
        tab.step(3)
        tab.sees("410,000 m³", ".sheet")

        tab.step(5)
        tab.page.add_init_script(NO_WEBGL)
        tab.press("More settings")
        tab.page.get_by_label("Method").click()
        tab.choose("Greedy")
        run(tab)
        tab.page.frame_locator("iframe").get_by_text("Total cost").first.wait_for()
        tab.press("Side by side")
        project = folder / "project.toml"
        project.write_text(project.read_text("utf-8") + "\n[cost]  # from outside\nbase = 10.68\n", "utf-8")
        tab.sees("The project has changed since this run.")
        run(tab)
        tab.sees("Scenario 2", ".scenario")
        tab.press("Side by side")
        tab.sees("Cost rates › Base rate", ".sheet")
        first, second = summary(folder, "01"), summary(folder, "02")
        assert second["cost"] - first["cost"] == pytest.approx(5.34 * 863_000)
        tab.sees(f"({5.34 * 863_000 / first['cost']:+.2%})", ".sheet")

        run(tab)
        tab.press("Cancel")
        run(tab)
        for worker in process.children():
            if "spawn_main" in " ".join(worker.cmdline()):
                worker.kill()
        tab.sees("ended from outside", ".notes")
        assert sorted(path.name for path in (folder / "scenarios").iterdir()) == ["01", "02"]
        assert summary(folder, "01") == first and list(first["capacity"]) == [NAME]

        tab.press("中文")
        tab.sees("排弃计划", ".bar")
    assert tomllib.loads(project.read_text("utf-8"))["roads"] == {"file": "turned.dxf", "axes": "yx"}


@pytest.mark.skipif(not SIDEHILL.is_dir(), reason="the third-party files are not here")
@pytest.mark.skipif("DUMPPLAN_SLOW" not in os.environ, reason="slow; set DUMPPLAN_SLOW=1 to run it")
def test_a_real_site_is_set_up_by_clicking_in_chinese(browser, folder):
    folder.mkdir()
    for name in ("terrain.dxf", "roads.dxf", "dump_lifts.dxf", "waste.csv"):
        shutil.copyfile(SIDEHILL / name, folder / name)
    with served(folder) as (address, _), tab_on(browser, address, "zh-CN") as tab:
        tab.page.wait_for_selector('.site-map[data-drawn="14"]')
        tab.click_map(6500, 5900)
        tab.use_as("地形")
        tab.page.wait_for_selector('.site-map[data-drawn="14"]')
        tab.click_map(5550, 4450)
        tab.use_as("新排土场的设计")
        tab.give_role("roads.dxf", "运输道路")
        tab.press("用作排弃计划")
        tab.step(2)
        tab.type("台阶高度", "10")
        tab.page.get_by_label("坡道", exact=True).click()
        tab.choose("无")
        tab.place("放置入口", 5471.0, 4666.2)
        tab.place("放置来源", 6135.3, 5046.5)
        tab.sees("排弃量 4,300,000 m³，容量 4,612,")  # the solids hold 4,612,560 m³
