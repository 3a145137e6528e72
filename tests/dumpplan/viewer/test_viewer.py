import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageSequence

from dumpplan.cli import main
from dumpplan.viewer import graphics
from dumpplan.viewer.results import read_results
from support import pits
from support.filenames import named
from support.yard import column, rows, run, write_site

HERE = Path(__file__).parent
FROZEN = HERE.parents[1] / "frozen"
needs_xvfb = pytest.mark.skipif(shutil.which("xvfb-run") is None, reason="no xvfb-run on PATH")


def under_xvfb(*arguments):
    command = ["xvfb-run", "-a", "-s", "-screen 0 1400x900x24", sys.executable, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=False)
    assert done.returncode == 0 and not done.stderr.replace("Warning: No Chinese", "").count("Warning"), done
    assert "Traceback" not in done.stdout + done.stderr
    return done.stdout


def blocks_in(picture):
    """The colours of the pixels that are neither ground, road nor paper, left of the legend."""
    pixels = np.asarray(picture.convert("RGB"), int)[120:, :1100].reshape(-1, 3)
    red, green, blue = pixels.T
    return pixels[(blue - red > 25) | (green - red > 25) | (green - blue > 90)]


@needs_xvfb
def test_screenshot_and_animation_from_the_folder_alone(results, tmp_path):
    moved, png, gif = (
        shutil.copytree(results, tmp_path / named("别处")),
        tmp_path / named("图.png"),
        tmp_path / named("图.gif"),
    )
    under_xvfb("-m", "dumpplan", "view", moved, "--screenshot", png, "--animate", gif)
    with Image.open(gif) as film, Image.open(png) as picture:
        areas = [len(blocks_in(frame)) for frame in ImageSequence.Iterator(film)]
        assert len(areas) == 4 and 5000 < areas[0] < areas[2] < areas[3]
        assert areas[1] == pytest.approx(areas[0], rel=0.02)  # nothing is tipped in 2031
        assert len(blocks_in(picture)) == pytest.approx(areas[3], rel=0.02)


@needs_xvfb
def test_a_section_shows_the_buried_rock(covered, tmp_path):
    flags = ["--colour", "material", "--section", "z=90", "--lang", "zh", "--screenshot", tmp_path / "a.png"]
    under_xvfb("-m", "dumpplan", "view", covered, *flags)
    with Image.open(tmp_path / "a.png") as picture:
        red, _, blue = blocks_in(picture).T
    assert 300 < (red > blue).sum() < (red < blue).sum()  # orange among blue


@needs_xvfb
def test_the_window_obeys_its_controls(results):
    seen = json.loads(under_xvfb(HERE / "drive_window.py", results).splitlines()[-1])
    year = column(rows(results / "blocks.csv"), "year")
    assert seen["start"] == seen["Right"] == {"period": 4, "colour": "year", "cells": (year <= 2033).sum()}
    assert (seen["Left"]["cells"], seen["slider"]["cells"]) == ((year <= 2032).sum(), (year <= 2030).sum())
    assert seen["c"]["colour"] == "period"
    assert 0 < seen["plane"]["cells"] < seen["x"]["cells"] < seen["start"]["cells"]


@needs_xvfb
def test_every_colouring_of_a_format_1_folder_draws(tmp_path):
    """format_1/ was written by the first release. Never write it again."""
    script = """
import sys
from pathlib import Path
from dumpplan.viewer.results import read_results
from dumpplan.viewer.window import Viewer
window = Viewer(read_results(Path(sys.argv[1])), 2, off_screen=True)
for window.colour in window.colourings:
    window.draw()
    window.aim()
    window.plotter.screenshot(Path(sys.argv[2]) / f"{window.colour}.png")
"""
    under_xvfb("-c", script, FROZEN / "format_1", tmp_path)
    drawn = {}
    for name in ("year", "dump", "lift", "haul", "cost"):
        with Image.open(tmp_path / f"{name}.png") as picture:
            drawn[name] = blocks_in(picture)
    assert min(map(len, drawn.values())) > 5000 and len({p.tobytes() for p in drawn.values()}) == 4
    assert np.array_equal(drawn["cost"], drawn["lift"])  # within base_km, only the climb changes the cost


def test_the_viewer_has_the_pit_and_its_flows_for_each_period(mined):
    results, blocks = read_results(mined), pits.strip()
    for t, year in ((1, 2030), (4, 2033)):
        ground = results.grounds[t].points
        mined_so_far = blocks[blocks["period"] <= year]
        face = ground[ground[:, 2] < pits.GROUND - 1, 0].max()
        assert face == pytest.approx(mined_so_far["x"].max() + pits.CELL / 2, abs=pits.CELL)
        waste = ((blocks["period"] == year) & (blocks["material"] == "waste")).sum()
        volume = sum(volume for *_, volume in results.flows_in(t))
        assert volume == pytest.approx(waste * pits.CELL**2 * pits.BENCH * pits.SWELL)


def test_format_1_is_still_read():
    results = read_results(FROZEN / "format_1")
    assert results.legend["dump"] == ["east", "west"] and results.find_period("2032") == 3
    assert results.column("placed").sum() == pytest.approx(863_000)


@pytest.mark.parametrize(
    ("probe", "said"),
    [("import os; os._exit(139)", "no OpenGL"), ("print('draws vtkEGLRenderWindow')", "no display to open")],
)
def test_with_nothing_to_draw_on_it_says_so(results, monkeypatch, capsys, probe, said):
    monkeypatch.setattr(graphics, "PROBE", probe)
    assert main(["view", str(results)]) == 2
    assert said in capsys.readouterr().err


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_with_no_display_it_does_not_crash(results, monkeypatch, capsys):
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    assert main(["view", str(results)]) == 2
    assert "no display" in capsys.readouterr().err


def test_what_cannot_be_shown_is_refused(results, tmp_path, capsys):
    (tmp_path / "cut").mkdir()
    (tmp_path / "cut" / "blocks.vtu").write_bytes((results / "blocks.vtu").read_bytes()[:5000])
    unplanned = run("blocks", write_site(tmp_path / "site"))
    for arguments, said in (
        ([tmp_path], "holds no blocks.vtu"),
        ([tmp_path / "cut"], "is damaged"),
        ([results, "--period", "1999"], "runs from 2030 to 2033"),
        ([results, "--screenshot", "plan.jpg"], "must end in .png"),
        ([results, "--colour", "phase"], "more than one phase"),
        ([unplanned, "--colour", "year"], "no plan"),
    ):
        assert main(["view", *map(str, arguments)]) == 2
        assert said in capsys.readouterr().err
