"""Troubles of Windows machines, made to happen on any system."""

import os
import subprocess
import sys

import numpy as np
import pyproj
import pytest

from blockmodel.surfaces.surface import GridSurface
from dumpplan.cli import commands
from mineio.writers.geotiff import write_geotiff
from support.projects import project, run


@pytest.mark.parametrize(
    "error",
    [
        ImportError("DLL load failed while importing _core: 找不到指定的模块。"),
        OSError("Could not find/load shared object file 'llvmlite.dll' from resource location"),
    ],
)
def test_a_missing_runtime_is_named(tmp_path, monkeypatch, capsys, error):
    def fail(_):
        raise ImportError("The library could not be imported") from error

    monkeypatch.setattr(commands, "blocks", fail)
    assert run("blocks", tmp_path, "--out", tmp_path) == 2
    assert "Visual C++" in capsys.readouterr().err
    error = None
    with pytest.raises(ImportError):
        run("blocks", tmp_path, "--out", tmp_path)


@pytest.mark.parametrize("first", ["", "import rasterio"])
def test_a_stray_proj_lib_does_not_turn_feet_into_metres(tmp_path, first):
    write_geotiff(tmp_path / "feet.tif", GridSurface(0, 0, 10, 10, np.zeros((2, 2))), pyproj.CRS(2913))
    code = f"""{first}
import sys, mineio, rasterio
with rasterio.open(sys.argv[1]) as grid: print(grid.crs.linear_units_factor[1])"""
    stray = os.environ | {"PROJ_LIB": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", code, tmp_path / "feet.tif"], env=stray)
    assert float(printed) == 0.3048


def test_blocks_into_the_folder_of_a_plan_keeps_the_plan_and_the_users_edits(tmp_path, capsys):
    path, out = project(tmp_path), tmp_path / "out"
    assert run("plan", path, "--method", "nearest", "--out", out) == 0
    (out / "placements.csv").write_text("edited")
    report = (out / "report.html").read_bytes()
    assert run("blocks", path, "--out", out) == 0
    assert "kept-1" in capsys.readouterr().err and not (out / "report.html").exists()
    assert (out / "kept-1" / "report.html").read_bytes() == report
    assert (out / "kept-1" / "placements.csv").read_text() == "edited"
