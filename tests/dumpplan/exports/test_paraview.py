import json
import subprocess
import sys

import numpy as np
import pytest
import pyvista

from support.filenames import named
from support.yard import BOX_NAME, PYRAMID_NAME, SCHEDULE, column, rows, write_site


def test_cells_are_the_rows_of_blocks_csv(results):
    mesh, table = pyvista.read(results / "blocks.vtu"), rows(results / "blocks.csv")
    assert mesh.points.dtype == np.float64 and mesh.active_scalars_name == "year"
    centres = mesh.points[mesh.cell_connectivity.reshape(-1, 8)].mean(axis=1)
    assert centres == pytest.approx(np.column_stack([column(table, axis) for axis in "xyz"]), abs=1e-6)
    assert mesh.compute_cell_sizes()["Volume"] == pytest.approx(20 * 20 * 10)
    assert mesh["year"].tolist() == [int(row["year"] or -1) for row in table] and -1 in mesh["year"]
    legend = json.loads(mesh.field_data["legend"][0])
    assert legend["dump"] == [BOX_NAME, PYRAMID_NAME]
    assert [legend["period"][t - 1] if t > 0 else "" for t in mesh["period"]] == [r["period"] for r in table]


def test_the_series_shows_what_has_been_started_by_each_period(results):
    reader, table = pyvista.get_reader(results / "sequence.pvd"), rows(results / "blocks.csv")
    assert reader.time_values == [float(year) for year in SCHEDULE]
    for year in reader.time_values:
        reader.set_active_time_value(year)
        ground, roads, *parts = reader.read()
        assert ground.n_cells and roads.n_lines
        shown = np.sort(np.concatenate([part["id"] for part in parts]))
        assert shown.tolist() == column(table, "id")[column(table, "year") <= year].tolist()


def test_a_block_with_any_rock_that_needs_cover_shows_as_that_rock(covered):
    mesh = pyvista.read(covered / "blocks.vtu")
    acid = {int(row["block"]) for row in rows(covered / "placements.csv") if row["material"] == "PAF"}
    assert acid and set(mesh["id"][mesh["material"] == 2]) == acid


def test_planning_loads_no_opengl_and_needs_no_utf8_locale(tmp_path, ascii_locale):
    script = (
        "import sys; from dumpplan.cli import main; code = main(sys.argv[1:]); "
        "sys.exit(code or [name for name in sys.modules if 'OpenGL' in name] or 0)"
    )
    flags = [
        "plan",
        write_site(tmp_path),
        "--out",
        tmp_path / named("结果"),
        "--lang",
        "zh",
        "--method",
        "greedy",
    ]
    done = subprocess.run([sys.executable, "-c", script, *flags], capture_output=True, check=False)
    assert done.returncode == 0, done.stderr
    assert "排土场" in (tmp_path / named("结果") / "report.html").read_text("utf-8")
