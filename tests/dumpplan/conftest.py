import shutil

import pytest

from support.filenames import named
from support.yard import run, write_site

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
    """By quarter, in Chinese, with trucks and a rock that needs cover."""
    project = write_site(
        tmp_path_factory.mktemp("covered"),
        box={"top": 130},
        pyramid={"materials": ["NAF"]},
        material=[{"name": "NAF", "density": 2.5}, {"name": "PAF", "density": 2.5, "cover": 5}],
        truck={"payload": 100, "empty_mass": 70, "power": 750},
        objective="cost",
        discount_rate=0.1,
    )
    rows = [
        "period,material,volume",
        "2030Q3,NAF,300000",
        "2030Q4,NAF,30000",
        "2030Q4,PAF,8000",
        "2031Q1,NAF,400000",
    ]
    (project.parent / "waste.csv").write_text("\n".join(rows), "utf-8")
    return run("plan", project, "--lang", "zh", "--time-limit", "8")
