"""The report in headless Chromium."""

import contextlib
import io

import numpy as np
import pytest
from PIL import Image

from support import ramped, yard
from support.yard import SCHEDULE, column, rows

TRIANGLES = "byId('view').data.slice(2, -2).map(trace => trace.i.length)"


@contextlib.contextmanager
def opened(browser, folder, first=""):
    """Fails on any error, dialog or request."""
    page, faults = browser.new_page(viewport={"width": 1000, "height": 900}), []
    address = (folder / "report.html").as_uri()
    page.set_default_timeout(90_000)
    page.add_init_script(first)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url != address and faults.append(request.url))
    page.goto(address)
    settle(page)
    yield page
    page.close()
    assert faults == []


def settle(page):
    page.wait_for_selector("body[data-drawn]")


@pytest.fixture(scope="module")
def shared(browser, results):
    with opened(browser, results) as page:
        yield page


@pytest.fixture
def page(shared):
    yield shared
    slide(shared, "#period", 3)


def slide(page, control, value):
    page.fill(control, str(value))
    settle(page)


def coloured(page):
    """Which pixels of the 3D view are blue, green or purple, or bright yellow: blocks, not ground or road."""
    red, green, blue = np.asarray(Image.open(io.BytesIO(page.locator("#view").screenshot())), int).T[:3]
    return ((blue - red > 20) | (green - red > 20) | (green - blue > 90)).T


def top_area(page):
    """m² of level faces drawn."""
    corners_of = "({x, y, i, j, k}) => [i, j, k].map(c => c.map(n => [x[n], y[n]]))"
    script = f"byId('view').data.slice(2, -2).map({corners_of})"
    corners = np.hstack([np.reshape(trace, (3, -1, 2)) for trace in page.evaluate(script)])
    (ax, ay), (bx, by) = (corners[1] - corners[0]).T, (corners[2] - corners[0]).T
    return abs(ax * by - ay * bx).sum() / 2


def test_the_slider_changes_what_is_drawn(page, results):
    table, pixels = rows(results / "blocks.csv"), []
    for t, year in ((0, 2030), (3, 2033)):
        slide(page, "#period", t)
        columns = {(row["x"], row["y"]) for row in table if row["year"] and int(row["year"]) <= year}
        assert page.inner_text("#period-name") == str(year) and top_area(page) == 400 * len(columns)
        pixels.append(coloured(page).sum())
    assert 2000 < pixels[0] < 0.8 * pixels[1]


def test_play_runs_through_the_periods(page):
    slide(page, "#period", 1)
    page.click("#play")
    assert page.inner_text("#play") == "Pause"
    page.wait_for_selector('body[data-drawn="3"] #play:text("Play")')
    assert page.inner_text("#period-name") == "2033"


def test_a_switch_hides_its_dump(page):
    before = page.evaluate(TRIANGLES)
    for act, expected in ((page.uncheck, [0, before[1]]), (page.check, before)):
        act("#switches input >> nth=0")
        settle(page)
        assert page.evaluate(TRIANGLES) == expected and all(before)


def test_pointing_at_a_block_gives_its_figures(page, results):
    page.evaluate("() => { byId('view').on('plotly_hover', ({points}) => window.pointed = points[0]) }")
    down, across = np.nonzero(coloured(page))
    box, table = page.locator("#view").bounding_box(), rows(results / "blocks.csv")
    right = across > np.median(across)
    page.mouse.move(box["x"] + np.median(across[right]), box["y"] + np.median(down[right]), steps=2)
    page.wait_for_selector("#tip b")
    x = page.evaluate("pointed.data.x[pointed.data.i[pointed.pointNumber]]")
    figures = page.locator("#tip b").all_text_contents()
    block = table[int(figures[0]) - 1]
    assert figures[1:5] == [block["dump"].lstrip("'"), block["lift"], block["strip"], block["period"]]
    assert figures[8] == f"{float(block['haul']):,.0f}"
    assert abs(x - 400 + yard.ORIGIN[0] - float(block["x"])) == 10  # the terrain begins at -400
    assert figures[1] == yard.BOX_NAME  # the eastern dump
    page.mouse.move(0, 0)


def test_the_camera_stays_when_the_period_changes(page):
    eye = "byId('view')._fullLayout.scene._scene.getCamera().eye"
    box, first = page.locator("#view").bounding_box(), page.evaluate(eye)
    page.mouse.move(box["x"] + 300, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 340, box["y"] + 100, steps=2)
    # The camera follows a frame later, and is remembered as it stands when the button is let go.
    page.wait_for_function(f"() => Math.abs({eye}.x - {first['x']}) > 0.05")
    page.mouse.up()
    slide(page, "#period", 2)
    assert page.evaluate(eye) != pytest.approx(first, abs=0.02)


def test_names_stay_text(page):
    assert yard.TITLE in page.inner_text("h1") and page.locator("img, svg a, a[href*=example]").count() == 0
    assert yard.PYRAMID_NAME in page.locator("#chart-volume .legendtext").all_text_contents()
    assert yard.SOURCE_NAME in page.locator("#chart-flows .node-label").all_text_contents()
    assert {yard.SOURCE_NAME, yard.PYRAMID_NAME} <= set(page.locator("#view text").all_text_contents())


def test_charts_and_maps_show_the_plan_in_the_same_colours(page, results):
    volumes = page.evaluate("byId('chart-volume').data.map(trace => trace.y)")
    assert np.sum(volumes, axis=0) == pytest.approx(list(SCHEDULE.values()))
    bars = page.evaluate("byId('chart-work').data[0]")
    assert bars["y"] == pytest.approx(column(rows(results / "periods.csv"), "work"))
    legend = page.evaluate("[...document.querySelectorAll('#legend i')].map(i => i.style.background)")
    years = [tuple(bytes.fromhex(colour[1:])) for colour in bars["marker"]["color"]]
    assert legend == [f"rgb{colour}" for colour in years] and page.locator("#maps canvas").count() == 6
    lowest = page.evaluate(
        "(c => [...c.getContext('2d').getImageData(0, 0, c.width, c.height).data])"
        "(document.querySelectorAll('#maps canvas')[1])"
    )
    painted = {tuple(pixel) for pixel in np.unique(np.reshape(lowest, (-1, 4))[:, :3], axis=0).tolist()}
    started = {r["year"] for r in rows(results / "blocks.csv") if r["dump"] == "'=1+1" and r["lift"] == "1"}
    assert {year for year, colour in zip(SCHEDULE, years, strict=True) if colour in painted} == started - {""}


def test_cutting_away_the_cover_shows_the_acid_rock(browser, covered):
    acid = "byId('view').data.slice(2, -2).some(trace => trace.intensity.includes(1))"
    with opened(browser, covered) as page:
        page.select_option("#colouring", "material")
        settle(page)
        assert page.inner_text("#legend").split() == ["NAF", "PAF"] and not page.evaluate(acid)
        slide(page, "#cut", 1)
        assert page.evaluate(acid)


def test_without_webgl_the_rest_still_works(browser, results):
    no_webgl = """
        const usual = HTMLCanvasElement.prototype.getContext;
        HTMLCanvasElement.prototype.getContext = function (kind, ...more) {
            return kind === "2d" ? usual.call(this, kind, ...more) : null;
        };"""
    with opened(browser, results, no_webgl) as page:
        assert "no WebGL" in page.inner_text("#view") and page.locator("#chart-cost .bars").count() == 1


def test_a_block_shows_the_way_that_it_is_priced_on(browser, tmp_path):
    project = ramped.site(tmp_path, ramps=[[(0, 0, 100), (250, 0, 120)]], waste=[1_500_000])
    out = yard.run("plan", project, "--method", "greedy")
    haul = {row["block"]: float(row["dump_haul"]) for row in rows(out / "placements.csv")}
    with opened(browser, out) as page:
        assert max(z for z in page.evaluate("byId('view').data.at(-2).z") if z) > 120  # the ramp is drawn
        canvas = page.locator("#maps canvas").nth(1)
        canvas.scroll_into_view_if_needed()
        before, box = canvas.screenshot(), canvas.bounding_box()
        page.mouse.move(box["x"] + 0.8 * box["width"], box["y"] + 0.25 * box["height"])
        block = page.locator("#tip b").first.inner_text()
        way = np.array(page.evaluate(f"wayTo(0, site.dumps[0].blocks.id.indexOf({block}))"))
        assert np.linalg.norm(np.diff(way, axis=0), axis=1).sum() == pytest.approx(haul[block], abs=0.1)
        page.evaluate("hideTip()")
        assert canvas.screenshot() != before
