"""What the page says. test_browser.py checks what it draws."""

import base64
import html
import json
import re
from pathlib import Path

import numpy as np
import pytest
import shapely

from blockmodel.basics.messages import speaking
from dumpplan.report import scene
from dumpplan.report.elements.amounts import gap_percent, money, percent
from dumpplan.report.elements.colours import ordered_colours
from support import ramped
from support.yard import PYRAMID_NAME, column, rows, run, write_site


def body(folder):
    return (folder / "report.html").read_text("utf-8").split("<body>")[1].split("<script")[0]


def card(folder, key):
    inside = re.search(rf'id="card-{key}">(.*?)</div>', body(folder), re.DOTALL)[1]
    return [html.unescape(text) for text in re.findall(r">([^<\n]+)</", inside)]


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    """Least work means using the pyramid, whose land is dear; the baseline keeps to the box."""
    keys = {"box": {"advance": "lifts"}, "pyramid": {"land_cost": 20, "azimuth": None}, "objective": "work"}
    return run("compare", write_site(tmp_path_factory.mktemp("compared"), {"2030": 2e5, "2031": 2e5}, **keys))


def summary(folder):
    return json.loads((folder / "summary.json").read_bytes())


def cost(folder):
    periods = rows(folder / "periods.csv")
    return column(rows(folder / "placements.csv"), "cost").sum() + column(periods, "earthworks_cost").sum()


def test_a_plan_that_saves_work_but_costs_more_says_both(compared):
    extra = cost(compared / "optimal") - cost(compared / "nearest")
    title, figure, detail, _ = card(compared, "saving")
    share = 1 - summary(compared / "optimal")["work"] / summary(compared / "nearest")["work"]
    assert extra > 0 and (title, figure) == ("Saving over the baseline", f"{share:.2%}")
    assert detail == f"Of haul work. It costs CNY {extra:,.0f} more, undiscounted."
    assert card(compared, "cost")[1] == f"CNY {cost(compared / 'optimal') / 1e6:.3f} million"


def test_the_saving_is_the_same_everywhere(tmp_path, capsys):
    keys = {"box": {"land_cost": 20, "advance": "lifts"}, "pyramid": {"advance": "lifts"}}
    project = write_site(tmp_path, {"2030": 2e5}, cost={"per_km": 2}, **keys)
    theirs = cost(run("plan", project, "--method", "nearest"))
    capsys.readouterr()
    out = run("plan", project)
    mine, found, printed = cost(out), summary(out), capsys.readouterr().out
    saving = found["savings"]["baseline"]
    assert [saving["cost_saved"], saving["share"]] == pytest.approx([theirs - mine, 1 - mine / theirs])
    assert card(out, "saving")[1] == f"{1 - mine / theirs:.2%}" != "0.00%"
    assert f"{1 - mine / theirs:.2%} of the objective; {theirs - mine:,.0f} CNY" in printed
    assert card(out, "floor")[1] == f"{found['value'] / found['floor'] - 1:.2%}"
    assert (
        printed.index("Saving") < printed.index("Floor") < printed.index("proven gap") < printed.index("2030")
    )


def test_earthworks_are_priced_and_count_in_the_saving(tmp_path):
    def ridge(x, y):
        return 100 + 16.0 * ((x > 40) & (x < 80) & (abs(y) < 60))

    keys = {"cost": {"per_km": 2, "earthworks": 7}, "discount_rate": 0.1}
    project = ramped.site(
        tmp_path, ridge, ramps=[[(0, 0, 100), (250, 0, 120)]], waste=(0, 500_000), keys=keys
    )
    out = run("plan", project, "--method", "greedy")
    found = summary(out)
    dug, theirs = found["earthworks"]["volume"], found["savings"]["baseline"]
    assert dug > 30 * 30 * 10  # the road's width, most of the ridge's, and the least depth
    assert found["total_cost"] == pytest.approx(found["cost"] + 7 * dug)
    assert theirs["saved"] == pytest.approx((theirs["total_cost"] - found["total_cost"]) / 1.1)
    assert theirs["share"] == pytest.approx(1 - found["total_cost"] / theirs["total_cost"])
    assert f"Includes CNY {7 * dug:,.0f} for {dug:,.0f} m³ of earthworks" in card(out, "cost")


def test_phases_are_listed_and_the_baseline_is_the_whole_dump(tmp_path):
    keys = {"waste": (500_000,), "ramps": "auto"}
    phased = run(
        "plan",
        ramped.site(tmp_path / "a", phases=shapely.box(0, -150, 250, 150), **keys),
        "--method",
        "greedy",
    )
    whole = run("plan", ramped.site(tmp_path / "b", phases=1, advance="lifts", **keys), "--method", "nearest")
    first, reserve = summary(phased)["phases"]
    assert (first["volume"], first["last"], reserve["first"]) == (pytest.approx(500_000), "2030", None)
    assert "<td>in reserve</td>" in body(phased) and 'value="phase"' in body(phased)
    assert "Phase" not in body(whole)
    assert summary(phased)["savings"]["baseline"]["value"] == pytest.approx(summary(whole)["value"], rel=0.01)


def test_a_difference_too_small_to_show_is_not_red(compared):
    assert card(compared / "nearest", "saving")[1] == "0%" and "card bad" not in body(compared / "nearest")


def test_ponded_water_comes_before_any_figure(tmp_path, capsys):
    def valley(x, y):  # it drains to the east, through the box
        return 100 + 0.2 * abs(y - 60) - 0.03 * x

    keys = {"ground": valley, "schedule": {"2030": 1e5}}
    out = run("plan", write_site(tmp_path, **keys), "--method", "greedy")
    page, printed = body(out), capsys.readouterr().out
    assert page.index('id="hazards"') < page.index("Water could pond") < page.index('class="cards"')
    assert printed.index("Water could pond") < printed.index("Saving")
    assert "Water could pond" in summary(out)["hazards"][0]


def test_a_slope_that_fails_opens_the_report(tmp_path):
    """Sand at 35° with a friction angle of 30° cannot stand."""
    sand = {"waste": {"cohesion": 0, "friction": 30, "unit_weight": 20}, "required": 1.3}
    out = run(
        "plan",
        ramped.site(tmp_path, phases=1, top=110, waste=(300_000,), keys={"stability": sand}),
        "--method",
        "greedy",
    )
    hazards = re.search(r'id="hazards">(.*?)</div>\s*<div class="cards"', body(out), re.DOTALL)[1]
    assert "1.3 is required" in hazards and 'href="#stability"' in hazards and 'id="stability"' in body(out)


def test_only_optimal_claims_a_gap_and_only_staged_has_stages(compared):
    assert "card-gap" not in body(compared / "staged") and "haul work" in card(compared, "gap")[2]
    has_stages = {name: 'id="stages"' in body(compared / name) for name in ("", "staged", "optimal")}
    assert has_stages == {"": True, "staged": True, "optimal": False}
    table = re.search(r'id="methods".*?</table>', body(compared), re.DOTALL)[0]
    for method in ("nearest", "greedy", "staged", "optimal"):
        assert re.search(rf"<td>{method}</td>.*>{cost(compared / method):,.0f}<", table)


def test_a_baseline_with_no_plan_is_explained_in_chinese(covered):
    assert card(covered, "saving")[1] == "无法比较" and "PAF 的覆盖要求" in body(covered)
    assert summary(covered)["savings"]["baseline"]["share"] is None
    periods = rows(covered / "periods.csv")
    first, second, third = column(periods, "cost") + column(periods, "earthworks_cost")
    present = first + second / 1.1**0.25 + third / 1.1**0.5
    assert f"{present / 1e4:.1f} 万元" in " ".join(card(covered, "cost"))
    for chart in ("open_area", "hours", "fleet", "fuel", "co2"):
        assert f'id="chart-{chart}"' in body(covered)


def test_hauls_from_the_entrance_are_flagged_beside_the_cost(tmp_path):
    out = run("plan", write_site(tmp_path, haul_from="entrance"), "--lang", "zh", "--method", "greedy")
    assert "不含坑内及道路运输" in card(out, "cost") and "均自排土场入口算起" in body(out)


def test_the_assumptions_state_the_rates_in_force_and_what_is_assumed(results, tmp_path):
    truck = {"payload": 100, "empty_mass": 70, "power": 750, "max_speed_dump": 20}
    keys = {
        "truck": truck | {"cost_per_hour": 900, "fuel_price": 7.5},
        "material": [{"name": "waste", "density": 2}],
    }
    own = body(run("plan", write_site(tmp_path, **keys), "--method", "greedy"))
    assert "default rates" in " ".join(card(results, "cost")) and "default" not in own
    assert "<td>900 CNY per truck hour; 7.5 CNY per litre of fuel</td>" in own
    assert "30 km/h downhill (an assumption: the project sets none); 20 km/h on the dump<" in own


def test_a_large_model_is_coarsened_and_says_so(results, tmp_path, monkeypatch):
    monkeypatch.setattr(scene, "MOST_BLOCKS", 2000)
    out = run("plan", write_site(tmp_path, block_size=5), "--method", "greedy")
    assert "one column of blocks in 2" in body(out) and 'id="coarsened"' not in body(results)
    data = re.search(r'application/json">(.*?)</script>', (out / "report.html").read_text("utf-8"))[1]
    box, pyramid = json.loads(data)["scene"]["dumps"]
    assert 0 < box["count"] < 0.3 * summary(out)["blocks"] and box["size"] == [10, 10, 10]
    volume = np.frombuffer(base64.b64decode(pyramid["blocks"]["volume"]["bytes"]), "<f4")
    assert 4 * volume.sum() == pytest.approx(summary(out)["capacity"][PYRAMID_NAME], rel=0.01)


def test_every_file_and_column_is_in_the_manual(results, covered, compared):
    docs = Path(__file__).parents[3] / "docs"
    manual = "".join(page.read_text("utf-8") for page in docs.glob("*.md"))
    for folder in (results, covered, compared, compared / "staged"):
        for path in (path for path in folder.glob("[!.]*") if path.is_file()):
            names = (
                list(rows(path, "gbk" if "3dmine" in path.name else "utf-8-sig")[0])
                if path.suffix == ".csv"
                else []
            )
            names += list(json.loads(path.read_bytes())) if path.suffix == ".json" else []
            assert [name for name in [path.name, *names] if f"`{name}`" not in manual] == []


def test_the_page_names_no_folder(results):
    assert "terrain.tif" in body(results) and results.parent.name not in body(results)


def test_numbers_read_as_a_manager_would_say_them():
    assert money(4_721_436_724, "CNY") == "CNY 4.721 billion"
    with speaking("zh"):
        assert money(4_721_436_724, "CNY") == "47.21 亿元"
        assert money(24_215_291, "USD") == "2,422 万 USD"
        assert money(950, "CNY") == "950 元"
    assert (gap_percent(0.000001), gap_percent(0.0), percent(0.00002)) == ("< 0.001%", "0.000%", "< 0.01%")


def test_later_years_are_lighter_so_order_needs_no_colour_vision():
    light = [
        sum(w * c**2.2 for w, c in zip((0.21, 0.72, 0.07), bytes.fromhex(h[1:]), strict=True))
        for h in ordered_colours(30)
    ]
    assert light == sorted(set(light))
