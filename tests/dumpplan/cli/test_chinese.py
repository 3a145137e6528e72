import io
import re
import sys
import tomllib

import pytest

import dumpplan
from blockmodel.basics.messages import current_language
from support.projects import BOX, project, run, summary_of

COMMANDS = ["app", "demo", "design", "plan", "blocks", "compare", "check", "inspect", "init", "view"]


def english_in(text):
    """Words that no key, name or unit would bring in."""
    return re.findall(r"(?i)(?<![\w-])(?:the|is|are|of|and|to|in|for|usage|error|warning|total)\b", text)


@pytest.fixture
def said(capsys):
    def say(*arguments, code=0):
        try:
            assert run(*arguments, "--lang", "zh") == code
        except SystemExit as end:
            assert end.code == code
        text = "".join(capsys.readouterr())
        assert current_language() == "en"
        assert not english_in(re.sub(r"\S*[/\\]\S*", "", text)), text
        return text

    return say


@pytest.fixture
def doubtful(tmp_path):
    """It earns a warning and a note."""
    return project(tmp_path, [BOX | {"ramp_grade": 0.3}], haul_from="entrance")


@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS)])
def test_help(said, command):
    text = said(*command, "--help")
    assert text.startswith("用法：") and "显示本帮助并退出" in text


def test_wrong_arguments(said):
    assert "缺少必需的参数：PROJECT, --out" in said("plan", code=2)
    assert "参数 --method：'best' 不是可选的值" in said("plan", "x", "--method", "best", code=2)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("top = 120", "tpo = 120", "是否应为“top”"),
        ("top = 120", "top = 120 m", "无法读取"),
        ("top = 120", 'top = "high"', "请填写数字"),
        ("top = 120", "top = 20", "没有任何部分高于地形（标高 100.0 至 100.0 m）"),
        ("lift_height = 10", "lift_height = -1", "必须大于 0"),
        ("top = 120", 'top = 120, advance = "up"', '"lifts" 或 "free"'),
        ("top = 120,", "", "需要 top"),
        ("box.geojson", "gone.dxf", "不存在"),
    ],
)
def test_a_wrong_project(said, tmp_path, old, new, expected):
    path = project(tmp_path)
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    assert expected in said("blocks", path, "--out", tmp_path / "out", code=2)


def test_a_run_from_progress_to_closing_table(said, doubtful, tmp_path):
    out = tmp_path / "out"
    text = said("plan", doubtful, "--method", "greedy", "--out", out)
    for words in (
        "正在读取文件",
        "警告：",
        "运距 m",
        "合计",
        "自排土场入口算起",
        "box.geojson（排土场“box”的坡底线）",
    ):
        assert words in text
    assert not re.search("[\u4e00-\u9fff]", str(summary_of(out)))
    assert "方案可行" in said("check", doubtful, out / "placements.csv", "--no-bound")
    (out / "few.csv").write_text("block,period,volume\n1,2030,1e6\n", "utf-8")
    assert "而容量只有" in said("check", doubtful, out / "few.csv", code=1)
    assert "排弃计划" in said("inspect", tmp_path / "waste.csv")


def test_a_schedule_that_cannot_be_met(said, tmp_path):
    path = project(tmp_path, [BOX | {"closes": 2030}])
    text = said("plan", path, "--method", "greedy", "--out", tmp_path / "out", code=2)
    assert "在 2031 时段，至少有 150,000 m³" in text and "提前启用或推迟停用" in text


@pytest.mark.filterwarnings("ignore::dumpplan.DumpplanWarning")
def test_a_plan_solved_in_english_is_reported_in_chinese(doubtful, tmp_path):
    plan = dumpplan.solve(dumpplan.load(doubtful), "greedy")
    plan.write(tmp_path / "out", lang="zh")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    text = re.sub(r"(?s)<(script|style).*?</\1>|<[^>]*>", " ", page)
    assert not english_in(text)
    for words in ("自排土场入口算起", "ramp_grade = 0.3 超出了矿山的常见范围", "轮廓线围成的面积"):
        assert words in text
    assert "count from each dump's entrance" in plan.summary()


def test_the_starter_differs_only_in_its_comments(said, tmp_path):
    said("init", tmp_path / "zh")
    run("init", tmp_path / "en")
    chinese, english = ((tmp_path / lang / "project.toml").read_text("utf-8") for lang in ("zh", "en"))
    assert tomllib.loads(chinese) == tomllib.loads(english)
    assert re.findall(r"(?m)^# \w+ = \S+", chinese) == re.findall(r"(?m)^# \w+ = \S+", english)
    assert "排土场" in chinese and not english_in(chinese)


@pytest.mark.parametrize(
    ("console", "written", "unit"),
    [("gbk", "gbk", "m3"), ("ascii", "utf-8", "m³"), ("cp1252", "utf-8", "m³")],
)
def test_a_console_gets_its_own_code_page_if_that_has_chinese(monkeypatch, tmp_path, console, written, unit):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(raw := io.BytesIO(), console))
    assert run("blocks", project(tmp_path), "--out", tmp_path / "out", "--lang", "zh") == 0
    assert f"排弃计划共 250,000 {unit}。" in raw.getvalue().decode(written)
