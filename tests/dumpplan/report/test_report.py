"""What the page says. test_browser.py checks what it draws."""

import base64
import html
import json
import re
from pathlib import Path

import numpy as np
import pytest

from blockmodel.basics.messages import speaking
from dumpplan.report import scene
from dumpplan.report.amounts import gap_percent, money, percent
from dumpplan.report.colours import ordered_colours
from support.yard import column, pyramid_volume, rows, run, write_site


def body(folder):
    return (folder / "report.html").read_text("utf-8").split("<body>")[1].split("<script")[0]


def card(folder, key):
    inside = re.search(rf'id="card-{key}">(.*?)</div>', body(folder), re.DOTALL)[1]
    return [html.unescape(text) for text in re.findall(r">([^<\n]+)</", inside)]


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    """Least work means using the pyramid, whose land is dear; nearest keeps to the box."""
    keys = {"box": {"advance": "lifts"}, "pyramid": {"land_cost": 20, "azimuth": None}}
    return run("compare", write_site(tmp_path_factory.mktemp("compared"), {"2030": 2e5, "2031": 2e5}, **keys))


def cost(folder):
    return column(rows(folder / "placements.csv"), "cost").sum()


def test_a_plan_that_costs_more_is_not_called_a_saving(compared):
    extra = cost(compared / "optimal") - cost(compared / "nearest")
    title, figure, *details = card(compared, "nearest")
    assert extra > 0 and (title, figure) == ("Dearer than nearest by", f"CNY {extra:,.0f}")
    assert "less haul work" in details[1] and "minimises haul work" in details[2]
    assert card(compared, "cost")[1] == f"CNY {cost(compared / 'optimal') / 1e6:.3f} million"


def test_a_saving_is_the_difference_in_cost(tmp_path):
    keys = {"box": {"land_cost": 20}, "pyramid": {"azimuth": None}, "objective": "cost"}
    project = write_site(tmp_path, {"2030": 2e5}, **keys)
    nearest = cost(run("plan", project, "--method", "nearest"))
    out = run("plan", project)
    share = f"{1 - cost(out) / nearest:.2%} of that plan's cost, undiscounted"
    assert card(out, "nearest") == ["Saving over nearest", f"CNY {nearest - cost(out):,.0f}", share]


def test_only_optimal_claims_a_gap_and_only_staged_has_stages(compared):
    assert card(compared / "staged", "gap")[1] == "Not proven"
    assert "haul work" in card(compared, "gap")[2]
    assert card(compared / "greedy", "greedy")[2] == "This plan is that rule's own."
    has_stages = {name: 'id="stages"' in body(compared / name) for name in ("", "staged", "optimal")}
    assert has_stages == {"": True, "staged": True, "optimal": False}
    table = re.search(r'id="comparison".*?</table>', body(compared), re.DOTALL)[0]
    for method in ("nearest", "greedy", "staged", "optimal"):
        assert re.search(rf"<td>{method}</td>.*>{cost(compared / method):,.0f}<", table)


def test_a_baseline_with_no_plan_is_explained_in_chinese(covered):
    assert card(covered, "nearest")[1] == "无法比较" and "PAF 的覆盖要求" in body(covered)
    first, second, third = column(rows(covered / "periods.csv"), "cost")
    present = first + second / 1.1**0.25 + third / 1.1**0.5
    assert f"{present / 1e4:.1f} 万元" in card(covered, "cost")[3]
    for chart in ("open_area", "hours", "fleet", "fuel", "co2"):
        assert f'id="chart-{chart}"' in body(covered)


def test_hauls_from_the_entrance_are_flagged_beside_the_cost(tmp_path):
    out = run("plan", write_site(tmp_path, haul_from="entrance"), "--lang", "zh")
    assert "不含坑内及道路运输" in card(out, "cost") and "均自排土场入口算起" in body(out)


def test_a_cost_at_rates_that_nobody_chose_says_so(results, tmp_path):
    own = run("plan", write_site(tmp_path, cost={"base": 4, "base_km": 1, "per_km": 1, "per_m_rise": 0}))
    assert "default rates" in " ".join(card(results, "cost")) and "default" not in body(own)


def test_a_large_model_is_coarsened_and_says_so(results, tmp_path, monkeypatch):
    monkeypatch.setattr(scene, "MOST_BLOCKS", 2000)
    out = run("plan", write_site(tmp_path, block_size=5), "--method", "greedy")
    assert "one column of blocks in 2" in body(out) and 'id="coarsened"' not in body(results)
    data = re.search(r'application/json">(.*?)</script>', (out / "report.html").read_text("utf-8"))[1]
    box, pyramid = json.loads(data)["scene"]["dumps"]
    assert (box["count"], box["size"]) == (20 * 12 * 2, [10, 10, 10])
    volume = np.frombuffer(base64.b64decode(pyramid["blocks"]["volume"]["bytes"]), "<f4")
    assert 4 * volume.sum() == pytest.approx(pyramid_volume(), rel=0.01)


def test_every_file_and_column_is_in_the_manual(results, covered, compared):
    docs = Path(__file__).parents[3] / "docs"
    manual = "".join((docs / name).read_text("utf-8") for name in ("results.md", "exports.md"))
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
