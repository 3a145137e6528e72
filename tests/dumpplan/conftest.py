import shutil

import numpy as np
import pytest

from sample_data.synthetic import write_geojson
from support import pits
from support.filenames import named
from support.yard import CRS, ORIGIN, at, run, write_site

EXPORTS = ["3dmine", "vulcan", "datamine", "omf", {"format": "surpac", "sub_blocks": 4}]
FLAGS = (
    "--disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync "
    "--use-angle=swiftshader --enable-unsafe-swiftshader"
)


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("no Chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=FLAGS.split())


@pytest.fixture(scope="session")
def results(tmp_path_factory):
    """The yard, planned with every export, in a folder with a Chinese name."""
    export = {"blocks": EXPORTS, "surface_cell": 2}
    return run("plan", write_site(tmp_path_factory.mktemp("yard") / named("黑山 矿"), export=export))


@pytest.fixture(scope="session")
def covered(tmp_path_factory):
    """By quarter, in Chinese, with trucks, a rock that needs cover, and a source that moves up a new road."""
    project = write_site(
        tmp_path_factory.mktemp("covered"),
        ground=lambda x, y: np.where(x > 100, 70.0, 100.0),
        box={"top": 100, "tip_height": 35},  # tipped over an edge, so no ramp decides what can be covered
        pyramid={"materials": ["NAF"]},
        material=[
            {"name": "NAF", "density": 2.5},
            {"name": "PAF", "density": 2.5, "cover": 5, "cover_within": 1},
        ],
        truck={"payload": 100, "empty_mass": 70, "power": 750},
        source=[{"name": "pit", "at": at(0, 60), "moves": [{"period": "2031Q1", "at": at(0, 160)}]}],
        road=[{"file": "spur.geojson", "opens": "2031Q1"}],
        discount_rate=0.1,
    )
    write_geojson(project.parent / "spur.geojson", [[(0, 60), (0, 160)]], ORIGIN, CRS)
    rows = [
        "period,material,volume",
        "2030Q3,NAF,250000",
        "2030Q4,NAF,100000",
        "2030Q4,PAF,7000",
        "2031Q1,NAF,400000",
    ]
    (project.parent / "waste.csv").write_text("\n".join(rows), "utf-8")
    return run("plan", project, "--lang", "zh", "--time-limit", "8")


@pytest.fixture(scope="session")
def mined(tmp_path_factory):
    """A strip mine whose face moves east for four years, three benches deep."""
    project = pits.mine(tmp_path_factory.mktemp("mined"), pits.strip(), dumps=[pits.OUTSIDE, pits.INSIDE])
    return run("plan", project, "--method", "greedy")
