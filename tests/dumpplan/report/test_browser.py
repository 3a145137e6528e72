"""The report in headless Chromium."""

import base64
import contextlib
import io
import re

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from scipy import ndimage

from support import pits, yard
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


@pytest.fixture(scope="module")
def chinese(browser, covered):
    with opened(browser, covered) as page:
        yield page


@pytest.fixture
def page(shared):
    yield shared
    slide(shared, "#period", 3)


def slide(page, control, value):
    page.fill(control, str(value))
    settle(page)


def block_pixels(picture, last_year=True):
    """Which pixels are blue, green or purple, or the last year's yellow: blocks, not ground or road."""
    red, green, blue = np.asarray(picture.convert("RGB"), int).T
    return ((blue - red > 20) | (green - red > 20) | (last_year & (green - blue > 90))).T


def coloured(page, last_year=True):
    return block_pixels(Image.open(io.BytesIO(page.locator("#view").screenshot())), last_year)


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


def figures(page, box):
    names, values = (page.locator(box).first.locator(tag).all_text_contents() for tag in ("span", "b"))
    return dict(zip(names, values, strict=True))


def point_at_an_early_block(page):
    inside = ndimage.distance_transform_edt(coloured(page, last_year=False))
    down, across = np.unravel_index(inside.argmax(), inside.shape)
    box = page.locator("#view").bounding_box()
    page.mouse.move(box["x"] + int(across), box["y"] + int(down), steps=2)
    page.wait_for_selector("#tip b")


def test_a_click_that_moves_the_year_keeps_the_figures_of_its_block(page, results):
    page.evaluate("() => { byId('view').on('plotly_hover', ({points}) => window.pointed = points[0]) }")
    point_at_an_early_block(page)
    x = page.evaluate("pointed.data.x[pointed.data.i[pointed.pointNumber]]")
    shown = figures(page, "#tip")
    block = rows(results / "blocks.csv")[int(shown["Block"]) - 1]
    assert [shown[key] for key in ("Dump", "Lift", "Strip")] == [
        block["dump"].lstrip("'"),
        block["lift"],
        block["strip"],
    ]
    assert float(shown["Haul, m"]) == pytest.approx(float(block["haul"]), abs=0.51)
    assert abs(x - 400 + yard.ORIGIN[0] - float(block["x"])) == 10  # the terrain begins at -400
    page.mouse.down()
    page.mouse.up()
    settle(page)
    assert page.inner_text("#period-name") == block["period"] != "2033"
    assert figures(page, ".picked") == shown and page.locator("#tip").is_hidden()
    page.keyboard.press("Escape")
    assert page.locator(".picked").first.is_hidden()


def test_a_shared_block_shows_each_period_and_material(chinese, covered):
    loads = pd.read_csv(covered / "placements.csv").groupby(["block", "period", "material"])["volume"].sum()
    shared = loads[loads.groupby("block").transform("size") > 1]
    blocks = pd.read_csv(covered / "blocks.csv", index_col="id")
    assert shared.index.get_level_values("period").nunique() > 1 and "PAF" in shared.index.levels[2]
    for block, held in shared.groupby("block"):
        d = int(blocks["dump"][block] != "'" + yard.BOX_NAME)
        tops = chinese.evaluate(
            """([d, id]) => {
                const { blocks, layers } = site.dumps[d], b = blocks.id.indexOf(id);
                listFigures(byId("tip"), { d, b });
                return [...layers.top.slice(blocks.first[b], blocks.first[b + 1])];
            }""",
            [d, block],
        )
        listed = {name: text for name, text in figures(chinese, "#tip").items() if "·" in name}
        assert {name: float(text[:-3].replace(",", "")) for name, text in listed.items()} == pytest.approx(
            {f"{period} · {material}": volume for (_, period, material), volume in held.items()}, abs=0.51
        )
        assert np.diff(tops) * 400 == pytest.approx(held.to_numpy()[1:], abs=0.1)


def map_pixels(page, canvas=None):
    address = (canvas or page.locator("#map")).evaluate("canvas => canvas.toDataURL()")
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(address.split(",")[1]))))[..., :3]


def year_areas(page, canvas=None):
    """Pixels in each year's colour."""
    pixels = map_pixels(page, canvas)
    colours = page.evaluate("site.colours.year")
    return np.array([(pixels == list(bytes.fromhex(colour[1:]))).all(axis=2).sum() for colour in colours])


def test_the_maps_follow_the_year(page):
    for t, expected in (
        (3, [True, False, True, True]),
        (0, [True, False, False, False]),
    ):  # 2031 has no waste
        slide(page, "#period", t)
        small = sum(year_areas(page, canvas) for canvas in page.locator("#lifts canvas").all())
        assert (small > 5000).tolist() == expected and not small[~np.array(expected)].any()
        assert (year_areas(page)[2:] > 5000).tolist() == expected[2:]


def lowest_lift(results):
    return {int(r["id"]) for r in rows(results / "blocks.csv") if r["dump"] == "'=1+1" and r["lift"] == "1"}


def test_a_small_map_opens_large_and_can_be_zoomed_and_clicked(page, results):
    page.locator("#lifts canvas").first.click()
    whole = year_areas(page).sum()
    page.click("#zoom-out")
    page.evaluate("new Promise(requestAnimationFrame)")
    assert year_areas(page).sum() == pytest.approx(whole / 1.5**2, rel=0.05)
    box = page.locator("#map").bounding_box()
    page.locator("#map").click(position={"x": 0.7 * box["width"], "y": 0.4 * box["height"]})
    settle(page)
    block = int(figures(page, ".picked")["Block"])
    load = [row for row in rows(results / "placements.csv") if int(row["block"]) == block][-1]
    assert block in lowest_lift(results) and page.inner_text("#period-name") == load["period"]
    way = np.array(page.evaluate(f"wayTo({{d: 0, b: site.dumps[0].blocks.id.indexOf({block})}})"))
    assert np.linalg.norm(np.diff(way, axis=0), axis=1).sum() == pytest.approx(
        float(load["dump_haul"]), abs=0.1
    )
    assert (map_pixels(page) == (0xFF, 0x5F, 0xD2)).all(axis=2).sum() > 500  # the way is drawn
    page.select_option("#map-subject", "0")


def test_roads_and_sources_are_drawn_where_they_are_in_the_period(chinese):
    north = """(() => {
        const { data, layout } = byId("view");
        return [Math.max(...data[1].y), layout.scene.annotations.find(({ text }) => text === "pit").y];
    })()"""
    for t, y in ((1, 60), (2, 160)):
        slide(chinese, "#period", t)
        assert np.add(chinese.evaluate(north), chinese.evaluate("site.origin[1]")) == pytest.approx(
            [yard.ORIGIN[1] + y] * 2, abs=0.1
        )


def test_no_english_is_left_in_the_chinese_page(chinese):
    chinese.locator("#chart-flows .sankey-link").first.hover(force=True)
    hovered = chinese.locator("#chart-flows .hovertext").text_content()
    titles = chinese.evaluate(
        "[...document.querySelectorAll('[title], [data-title]')].map(e => e.title || e.dataset.title)"
    )
    words = set(re.findall("[A-Za-z]{3,}", " ".join([hovered, *titles])))
    assert "m³" in hovered and "保存为图片" in titles and words <= {"pit", "script", "alert"}


def test_the_printed_page_has_the_3d_view(page):
    pdfium = pytest.importorskip("pypdfium2")
    on_screen = coloured(page).sum() * (700 / page.locator("#view").bounding_box()["width"]) ** 2
    with contextlib.closing(pdfium.PdfDocument(page.pdf(prefer_css_page_size=True))) as paper:
        printed = block_pixels(paper[0].render(96 / 72).to_pil()).sum()
        last = paper[len(paper) - 1].get_textpage().get_text_bounded()
    assert printed > 0.9 * on_screen > 5000
    assert "Made by dumpplan" in last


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
    assert f"{yard.SOURCE_NAME}: 863,000" in page.locator("#chart-flows .node-label").all_text_contents()
    assert {yard.SOURCE_NAME, yard.PYRAMID_NAME} <= set(page.locator("#view text").all_text_contents())


def test_charts_and_the_legend_show_the_plan_in_the_same_colours(page, results):
    volumes = page.evaluate("byId('chart-volume').data.map(trace => trace.y)")
    assert np.sum(volumes, axis=0) == pytest.approx(list(SCHEDULE.values()))
    bars = page.evaluate("byId('chart-work').data[0]")
    assert bars["y"] == pytest.approx(column(rows(results / "periods.csv"), "work"))
    legend = page.evaluate("[...document.querySelectorAll('#legend i')].map(i => i.style.background)")
    years = [tuple(bytes.fromhex(colour[1:])) for colour in bars["marker"]["color"]]
    assert legend == [f"rgb{colour}" for colour in years]


def test_cutting_away_the_cover_shows_the_acid_rock(chinese):
    acid = "byId('view').data.slice(2, -2).some(trace => trace.intensity.includes(1))"
    chinese.select_option("#colouring", "material")
    slide(chinese, "#period", 2)
    assert chinese.inner_text("#legend").split() == ["物料", "NAF", "PAF"] and not chinese.evaluate(acid)
    slide(chinese, "#cut", 1)
    assert chinese.evaluate(acid)


def test_the_pit_goes_down_and_each_bench_sends_its_waste(browser, mined):
    blocks = pits.strip()
    with opened(browser, mined) as page:
        cell = page.evaluate("site.ground.x[1] * site.ground.y[1]")
        for t, year in ((0, 2030), (2, 2032)):
            slide(page, "#period", t)
            depth = pits.GROUND - np.array(page.evaluate("byId('view').data[0].z"))
            dug = (blocks["period"] <= year).sum() * pits.CELL**2 * pits.BENCH
            assert depth.sum() * cell == pytest.approx(dug, rel=0.1)
            waste = blocks[(blocks["period"] == year) & (blocks["material"] == "waste")]
            by_bench = waste.groupby("z").size()[::-1] * pits.CELL**2 * pits.BENCH * pits.SWELL
            expected = [f"main · {z - pits.BENCH / 2:g} m: {volume:,.0f}" for z, volume in by_bench.items()]
            assert page.evaluate("byId('chart-benches').data[0].node.label")[:2] == expected


def test_without_webgl_the_rest_still_works(browser, results):
    no_webgl = """
        const usual = HTMLCanvasElement.prototype.getContext;
        HTMLCanvasElement.prototype.getContext = function (kind, ...more) {
            return kind === "2d" ? usual.call(this, kind, ...more) : null;
        };"""
    with opened(browser, results, no_webgl) as page:
        assert "no WebGL" in page.inner_text("#view") and page.locator("#chart-cost .bars").count() == 1
