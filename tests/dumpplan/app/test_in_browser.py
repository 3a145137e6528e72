"""The app in headless Chromium, with the mistakes that people make. The tests share one server."""

import contextlib
import http.server
import json
import math
import threading
import tomllib

import numpy as np
import psutil
import pytest

from mineio.writers.dxf import writing_dxf
from support import pits, yard
from support.app import served, tab_on

NAME = "<img src=x onerror=alert(1)> `${alert(2)}`"
SCHEDULE = {"2030": 100_000, "2031": 150_000}
# The report's 3D view has tests of its own, and is slow to draw in software.
NO_WEBGL = """const usual = HTMLCanvasElement.prototype.getContext;
HTMLCanvasElement.prototype.getContext = function (kind) {
  return kind === "2d" ? usual.call(this, kind) : null;
};"""
SLOW_BROWSER = """([first, second]) => {
  first.click();
  for (const end = Date.now() + 1000; Date.now() < end; );
  second.click();
}"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with served(cwd=tmp_path_factory.mktemp("start")) as (address, process):
        yield address, process


@pytest.fixture
def tab(browser, server):
    with tab_on(browser, server[0]) as tab:
        tab.page.add_init_script(NO_WEBGL)
        yield tab


@pytest.fixture
def mine(tmp_path):
    quick = {"phases": 1}
    return yard.write_site(
        tmp_path / "mine", SCHEDULE, box=quick, pyramid=quick, block_size=40, name="Yard"
    ).parent


def at(x, y):
    return yard.ORIGIN[0] + x, yard.ORIGIN[1] + y


def keys(folder):
    return tomllib.loads((folder / "project.toml").read_text("utf-8"))


def summary(folder, number):
    return json.loads((folder / "scenarios" / number / "summary.json").read_bytes())


def test_a_site_is_drawn_from_an_empty_folder_and_checked_as_it_grows(tab, mine, tmp_path):
    with writing_dxf(mine / "turned.dxf") as drawing:
        for layer, ends in {"WEST": (-90, -30), "MIDDLE": (-30, 30), "EAST": (30, 90)}.items():
            drawing.line(layer, np.array([[*at(x, 60)[::-1], 100.0] for x in ends]))
        drawing.line("FENCE", np.array([[*at(x, 160)[::-1], 100.0] for x in (0, 90)]))
    folder = tmp_path / "new"
    tab.leave()
    tab.type("Folder", str(tmp_path))
    tab.sees("mine", ".folders")
    tab.type("New folder", "mine")
    tab.press("New project")
    tab.sees("There is a project in “mine” already")
    tab.answer("Choose another name")
    tab.type("New folder", "new")
    tab.press("New project")

    tab.add(*(mine / name for name in ("terrain.tif", "turned.dxf", "box.geojson", "waste.csv")))
    tab.give_role("terrain.tif", "Terrain")
    tab.press("It fits with axes = yx: read it so")
    tab.page.wait_for_selector('.site-map[data-drawn="6"]')
    tab.page.locator(".file-card .note").wait_for(state="detached")
    tab.page.locator(".file-card", has_text="turned.dxf").get_by_text("4 layers").wait_for()
    tab.click_map(*at(0, 60))
    tab.sees("also take the layers that join it: WEST, EAST", ".chooser")
    assert not tab.page.locator(".chooser").get_by_role("button", name="Terrain").count()
    tab.use_as("Haul roads")
    assert keys(folder)["roads"] == {"file": "turned.dxf", "layer": ["MIDDLE", "WEST", "EAST"], "axes": "yx"}

    tab.step(2)
    tab.press("Add a dump")
    tab.choose("Draw its toe")
    tab.draw("ring", at(-390, -90), at(-100, -90), at(-100, 250), at(-390, 250))
    tab.sees("it would hold about", ".panel")
    tab.type("Name", NAME)
    tab.type("Top", "1,20")
    tab.sees("Not saved", ".has-error")
    tab.type("Top", "120")
    tab.sees("As designed it holds about 1,6", ".panel")
    tab.type("Lift height", "10")
    tab.place("Place an entrance", *at(-90, 60))
    tab.place("Place a source", *at(90, 240))
    tab.page.locator(".pin.error").wait_for(state="attached")  # though there is no schedule yet
    tab.press("Sources › pit 1 › Position")
    tab.type("Position", "{}, {}".format(*at(90, 60)), ".q-field.has-error")
    tab.step(1)
    tab.press("Use as schedule")
    tab.sees("Ready to plan: 250,000 m³")
    tab.step(3)
    tab.sees("150,000 m³", ".overlay")
    assert keys(folder)["dump"][0]["name"] == NAME


def test_runs_are_kept_compared_restored_and_marked(tab, mine, server):
    def run():
        tab.press("Run")
        tab.page.locator(".running").wait_for()

    def choose_method(name):
        tab.page.get_by_label("Method", exact=True).click()
        tab.choose(name)

    tab.open(mine)
    tab.step(4)
    tab.press("Cost rates")
    tab.type("Rate per km", "1")
    tab.page.get_by_label("Base rate").fill("$3.00")
    tab.press("Next: Plan")
    tab.sees("“Base rate” was not saved")
    tab.answer("Keep the earlier value")
    tab.press("More settings")
    choose_method("Greedy")
    tab.press("Run")
    tab.page.frame_locator("iframe").locator("h1").first.wait_for()

    project = mine / "project.toml"
    project.write_text(project.read_text("utf-8").replace("per_km = 1", "per_km = 1\nbase = 3"), "utf-8")
    tab.sees("The project has changed since this run.")
    choose_method("Nearest")
    tab.press("Run")
    tab.sees("Scenario 2", ".scenario")
    tab.press("Rename")
    tab.page.locator(".ask").get_by_label("Name").fill("Dearer")
    tab.answer("Rename")
    tab.press("Side by side")
    tab.sees("Cost rates › Base rate", ".overlay")
    tab.page.get_by_label("Change from").click()
    tab.choose("Dearer")
    first, second = summary(mine, "01"), summary(mine, "02")
    assert second["cost"] - second["work"] == pytest.approx(3 * 250_000)
    row = tab.page.locator("tr", has_text="Minimised")
    row.get_by_text(f"({first['value'] / second['value'] - 1:+.2%})").wait_for()

    (mine / "waste.csv").write_text("year,volume\n2030,9000000\n")
    tab.page.locator(".scenario", has_text="Scenario 1").get_by_text("Out of date: waste.csv").wait_for()
    tab.page.locator(".scenario").get_by_text("Scenario 1").click()
    tab.page.locator(".chosen", has_text="Scenario 1").get_by_text("Restore its settings").click()
    tab.sees("But waste.csv changed after that run")
    tab.sees("Greedy", ".panel")
    tab.press("Run")
    tab.sees("failed", ".overlay")
    tab.page.reload()
    tab.sees("more waste than room", ".overlay")

    (mine / "waste.csv").write_text("year,volume\n2030,90000\n")
    tab.sees("Out of date")
    tab.page.wait_for_function("window.did_handshake")
    for worker in server[1].children():
        worker.suspend()  # so that the run cannot finish first
    run()
    tab.press("Cancel")
    tab.page.locator(".run").wait_for()
    for worker in server[1].children():
        with contextlib.suppress(psutil.NoSuchProcess):
            worker.resume()
    assert sorted(path.name for path in (mine / "scenarios").glob("*/") if path.is_dir()) == ["01", "02"]
    assert summary(mine, "01") == first


def test_edits_reach_what_the_user_meant(tab, mine):
    project = mine / "project.toml"
    tab.open(mine)
    tab.step(2)
    tab.page.get_by_label("Haul roads").click()
    tab.choose("Draw on the map")
    tab.draw("line", at(0, 60), at(0, 200))
    assert keys(mine)["roads"] == "roads.geojson" and len(keys(mine)["road"]) == 1

    # Another program saves while a number is half typed.
    tab.press(yard.BOX_NAME)
    top = tab.page.get_by_label("Top", exact=True)
    top.fill("1,0")
    project.write_text(project.read_text("utf-8").replace('"Yard"', '"Renamed"'), "utf-8")
    tab.sees("Renamed", ".bar")
    tab.page.keyboard.type("80\n")
    tab.sees("“1,080” was read as 1080.")
    assert keys(mine)["dump"][0]["top"] == 1080

    # The second click lands on a form that the first has already replaced.
    buttons = (
        tab.page.get_by_role("button", name=name, exact=True).last for name in ("Undo", "Place on the map")
    )
    tab.page.evaluate(SLOW_BROWSER, [button.element_handle() for button in buttons])
    tab.page.wait_for_selector('.site-map[data-tool="point"]')

    entrance = keys(mine)["dump"][1]["entrance"]
    tab.page.locator(".panel > .rows > .section > .remove").first.click()
    tab.page.wait_for_selector('.site-map[data-tool=""]')
    tab.click_map(*at(0, -50))
    tab.step(1)
    assert [dump["entrance"] for dump in keys(mine)["dump"]] == [entrance]


def test_files_are_revised_removed_and_mended(tab, mine, tmp_path):
    tab.open(mine)
    tab.step(1)
    (tmp_path / "waste.csv").write_text("year,waste (t)\n2030,70000\n")
    tab.page.locator(".drop input").set_input_files(tmp_path / "waste.csv")
    tab.answer("Use the new one")
    assert keys(mine)["schedule"] == "added-2/waste.csv"
    tab.page.locator(".notes .error .fixes").get_by_role("button", name="Materials").click()
    tab.type("Density", "2")
    tab.sees("Ready to plan: 35,000 m³")

    tab.step(1)
    tab.page.locator(".file-card", has_text="roads.geojson").get_by_label("Remove this file").click()
    tab.answer("Remove")
    assert "roads" not in keys(mine) and (mine / "removed" / "roads.geojson").exists()
    tab.press("Undo")
    tab.sees("roads.geojson", ".panel")
    assert (mine / "roads.geojson").exists()

    (tmp_path / "pad.dtm").write_text(
        "pad.str,\n0, 0, 0, 0, END\nOBJECT, 1,\nTRISOLATION, 1, neighbours=no\n1, 1, 2, 3, 0, 0, 0\nEND\n"
    )
    corners = "".join("1, {1}, {0}, 100,\n".format(*at(x, y)) for x, y in ((0, 0), (50, 0), (0, 50)))
    (tmp_path / "pad.str").write_text(f"pad, 01-Jan-30,,\n0, 0, 0, 0, 0, 0, 0\n{corners}0, 0, 0, 0, END\n")
    tab.add(tmp_path / "pad.dtm")
    card = tab.page.locator(".file-card", has=tab.page.get_by_text("pad.dtm", exact=True)).first
    card.locator(".note.error").wait_for()
    tab.add(tmp_path / "pad.str")
    card.get_by_text("triangles: 1").wait_for()

    many = [{"name": f"{n}.xyz", "mimeType": "text/plain", "buffer": b"1"} for n in range(1001)]
    tab.page.locator(".drop input").set_input_files(many)
    tab.sees("These are 1,001 files")


def test_a_pasted_schedule_is_taken_only_once_it_is_understood(tab, mine):
    tab.open(mine)
    tab.step(3)
    tab.press("Type it, or paste it from Excel")
    text = tab.page.locator(".editor textarea")
    text.fill("When\tAlpha\tBeta\n2030\t7\t40\n2031\t8\t50\n")
    tab.press("Use as schedule")
    tab.sees("the project's schedule is unchanged")
    assert keys(mine)["schedule"] == "waste.csv"
    for heading, role in {"When": "Period", "Beta": "Amount"}.items():
        tab.page.locator(".cells", has_text=heading).locator(".q-select").click()
        tab.choose(role)
    tab.sees("Read as 90 m³")
    tab.page.locator(".editor").get_by_label("Units").click()
    tab.choose("万m3")
    tab.sees("Read as 900,000 m³")
    tab.answer("Use as schedule")
    tab.press("Edit it")
    assert text.input_value().startswith("When\tAlpha")

    padded = "When\tNote\tVolume\n" + "".join(f"{2030 + n}\t{'x' * 60_000}\t1\n" for n in range(20))  # 1.2 MB
    text.evaluate("(area, text) => area.value = text", padded)
    tab.answer("Use as schedule")
    tab.sees("Ready to plan: 200,000 m³")


def test_a_block_model_becomes_a_pit_and_a_click_cuts_a_section(tab, tmp_path):
    blocks = pits.strip(years=2).rename(columns={"period": "SEQ"})
    path = pits.mine(tmp_path / "pit", blocks, [pits.OUTSIDE | {"face_angle": 35}], pit=[])
    tab.open(path.parent)
    tab.press("Use as a pit")
    tab.page.get_by_label("Period", exact=True).click()
    tab.choose("SEQ")
    tab.page.get_by_text("waste: ").click()
    tab.place("Place an exit", *pits.EXIT["at"])
    waste = (blocks["material"] == "waste").sum() * pits.CELL**2 * pits.BENCH * pits.SWELL
    tab.sees(f"Ready to plan: {waste:,.0f} m³")

    tab.press("Cut a section")
    tab.page.locator(".section", has_text="Stability").get_by_role("button", name="Add", exact=True).click()
    for label, value in {"Cohesion": "0", "Friction angle": "40", "Unit weight": "20"}.items():
        tab.type(label, value)
    tab.sees("Ready to plan")
    tab.press("Cut a section")
    tab.click_map(-900, 393, "point")
    tab.page.locator(".profile svg").wait_for()
    factor = float(tab.page.locator(".profile .heading").inner_text().split()[-1])
    endless_slope = math.tan(math.radians(40)) / math.tan(math.radians(35))
    assert endless_slope - 0.01 <= factor < 1.35 * endless_slope


def test_no_english_is_left_in_chinese_and_another_server_gets_no_key(browser, tab, mine, server):
    tab.open(mine)
    received = []

    class Other(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            received.append(str(self.headers))
            self.send_error(404)

    with (
        tab_on(browser, server[0], "zh-CN") as chinese,
        http.server.ThreadingHTTPServer(("127.0.0.1", 0), Other) as other,
    ):
        chinese.page.get_by_title("放大").wait_for()
        assert "连接" in chinese.page.locator("#popup").text_content()
        threading.Thread(target=other.serve_forever, daemon=True).start()
        chinese.page.context.new_page().goto(f"http://127.0.0.1:{other.server_port}/")
        other.shutdown()
        (cookie,) = chinese.page.context.cookies()
    assert received and not any(cookie["value"] in said or cookie["path"] in said for said in received)
