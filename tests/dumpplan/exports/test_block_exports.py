import re

import ezdxf
import numpy as np
import pytest
import pyvista
import shapely
from vtkmodules.vtkCommonCore import vtkObject
from vtkmodules.vtkIOOMF import vtkOMFReader

from dumpplan.cli import main
from mineio.writers.names import file_names
from support import yard
from support.ramped import site
from support.yard import BOX_NAME, ORIGIN, PYRAMID_NAME, SCHEDULE, column, rows, run, write_site

STEMS = file_names([BOX_NAME, PYRAMID_NAME])


def used_blocks(results):
    return {row["id"]: row for row in rows(results / "blocks.csv") if row["period"]}


def exported(results, package, skip=0):
    return [row for stem in STEMS for row in rows(results / "exports" / f"{package}_{stem}.csv")[skip:]]


def test_3dmine_file_is_gbk_with_crlf_and_no_exponents(results):
    raw = (results / "blocks_3dmine.csv").read_bytes()
    assert raw.startswith(b"x,y,z,dx,dy,dz,") and raw.count(b"\n") == raw.count(b"\r\n")
    assert "北".encode("gbk") in raw and not re.search(rb"\d[eE][-+]?\d", raw)
    table, blocks = rows(results / "blocks_3dmine.csv", "gbk"), used_blocks(results)
    assert [row["id"] for row in table] == list(blocks)
    for name in ("x", "y", "z", "dx", "dy", "dz", "volume", "dump", "lift", "period", "year", "sequence"):
        assert [row[name] for row in table] == [row[name] for row in blocks.values()]
    assert {row["dump"] for row in table} == {"'=1+1", PYRAMID_NAME}
    assert column(table, "placed").sum() == pytest.approx(sum(SCHEDULE.values()))
    assert column(table, "fill").sum() * 20 * 20 * 10 == pytest.approx(sum(SCHEDULE.values()), rel=1e-6)


def test_vulcan_file_describes_its_variables(results):
    used_blocks_by_id = used_blocks(results)
    description, kind, default = rows(results / "exports" / f"vulcan_{STEMS[0]}.csv")[:3]
    assert all(name == name.lower() for name in kind)
    assert list(kind)[:7] == ["centroid_x", "centroid_y", "centroid_z", "dim_x", "dim_y", "dim_z", "volume"]
    assert (kind["dump"], kind["year"], kind["haul"], default["year"]) == ("name", "integer", "double", "0")
    assert all(list(description.values())[7:]) and not any(list(description.values())[1:7])
    for row in exported(results, "vulcan", 3):
        assert float(row["volume"]) == 20 * 20 * 10 and row["room"] == used_blocks_by_id[row["id"]]["volume"]
    found = {r["id"]: (r["centroid_x"], r["centroid_y"], r["year"]) for r in exported(results, "vulcan", 3)}
    assert found == {key: (r["x"], r["y"], r["year"]) for key, r in used_blocks(results).items()}


def test_datamine_cells_are_where_their_ijk_says(results):
    for stem, corner in zip(STEMS, (yard.BOX, yard.PYRAMID), strict=True):
        table = rows(results / "exports" / f"datamine_{stem}.csv")
        assert max(map(len, table[0])) <= 8
        assert 0 <= ORIGIN[0] + corner[0] - float(table[0]["XMORIG"]) <= 40  # a ramp's bank may stand out
        assert float(table[0]["ZMORIG"]) == yard.GROUND
        ijk, ny, nz = (column(table, name) for name in ("IJK", "NY", "NZ"))
        assert (np.diff(ijk) > 0).all()
        assert {(row["XPARENT"], row["YPARENT"], row["ZPARENT"]) for row in table} == {("20", "20", "10")}
        for axis, index in zip("XYZ", (ijk // (ny * nz), ijk // nz % ny, ijk % nz), strict=True):
            centre = column(table, f"{axis}MORIG") + (index + 0.5) * column(table, f"{axis}INC")
            assert centre == pytest.approx(column(table, f"{axis}C"), abs=1e-6)
    assert column(exported(results, "datamine"), "PLACED").sum() == pytest.approx(sum(SCHEDULE.values()))


def test_surpac_sub_blocks_put_northing_first_and_keep_volume_and_cost(results):
    table, blocks = exported(results, "surpac"), used_blocks(results)
    assert list(table[0])[:6] == ["y", "x", "z", "size_y", "size_x", "size_z"]
    assert set(column(table, "size_x")) == {5, 20}
    assert len({(row["x"], row["y"], row["z"]) for row in table}) == len(table)
    for axis in "xyz":
        parent = [blocks[row["id"]] for row in table]
        reach = abs(column(table, axis) - column(parent, axis)) + column(table, f"size_{axis}") / 2
        assert (reach <= column(parent, f"d{axis}") / 2).all()
    assert column(table, "placed").sum() == pytest.approx(sum(SCHEDULE.values()))
    assert column(table, "cost").sum() == pytest.approx(column(rows(results / "periods.csv"), "cost").sum())


def test_sub_blocks_follow_the_slopes(tmp_path):
    export = {"blocks": [{"format": "3dmine", "sub_blocks": [8, 8, 4]}]}
    out = run("blocks", write_site(tmp_path, export=export))
    table = [row for row in rows(out / "blocks_3dmine.csv", "gbk") if row["dump"] == PYRAMID_NAME]
    x, y, z = column(table, "x") - ORIGIN[0], column(table, "y") - ORIGIN[1], column(table, "z")
    lines = ezdxf.readfile(out / "ramps.dxf").modelspace().query("POLYLINE")
    ramps = shapely.MultiLineString([np.array(list(line.points()))[:, :2] - ORIGIN for line in lines])
    clear = shapely.distance(ramps, shapely.points(x, y)) > 60  # of the ramps' banks
    assert clear.sum() > 1000 and (z - yard.GROUND - yard.pyramid_height(x, y))[clear].max() <= 2.5 / 2
    room = column([row for row in rows(out / "capacity.csv") if row["dump"] == PYRAMID_NAME], "volume").sum()
    cells = column(table, "dx") * column(table, "dy") * column(table, "dz")
    assert [cells.sum(), column(table, "volume").sum()] == pytest.approx([room, room], rel=0.005)
    assert "period" not in table[0]


def test_a_cell_that_two_phases_share_is_exported_once(tmp_path):
    out = run(
        "blocks", site(tmp_path, toe=shapely.box(0, -200, 700, 200), phases=shapely.box(0, -200, 400, 200))
    )
    blocks, cells = rows(out / "blocks.csv"), rows(out / "blocks_3dmine.csv", "gbk")
    assert len({(row["x"], row["y"], row["z"]) for row in blocks}) == len(cells) < len(blocks)
    assert column(cells, "volume").sum() == pytest.approx(column(blocks, "volume").sum())
    assert column(cells, "fill").max() < 1.02


def test_vtk_reads_the_omf_file_with_every_block_in_its_place(results):
    reader = vtkOMFReader()
    reader.SetFileName(str(results / "exports" / "blocks.omf"))
    vtkObject.GlobalWarningDisplayOff()  # it wants names that XML would take
    try:
        reader.Update()
    finally:
        vtkObject.GlobalWarningDisplayOn()
    meshes = [pyvista.wrap(reader.GetOutput().GetPartition(n, 0)) for n in range(4)]
    expected = {int(key): tuple(float(r[axis]) for axis in "xyz") for key, r in used_blocks(results).items()}
    volumes, points = {}, {}
    for grid, centres in (meshes[:2], meshes[2:]):
        cells = zip(grid["id"], grid.cell_centers().points, strict=True)
        volumes |= {int(key): tuple(at) for key, at in cells if np.isfinite(key)}
        points |= {int(key): tuple(at) for key, at in zip(centres["id"], centres.points, strict=True)}
    assert points == expected and volumes.keys() == expected.keys()
    assert np.allclose([volumes[key] for key in expected], list(expected.values()), rtol=0, atol=2)  # float32


def test_names_axes_and_encoding_can_be_set(tmp_path):
    chosen = {
        "format": "3dmine",
        "axes": "yx",
        "encoding": "utf-16",
        "columns": {"y": "北坐标", "x": "东坐标"},
    }
    table = rows(
        run("blocks", write_site(tmp_path, export={"blocks": [chosen]})) / "blocks_3dmine.csv", "utf-16"
    )
    assert list(table[0])[:5] == ["北坐标", "东坐标", "z", "dy", "dx"]
    assert (
        abs(column(table, "北坐标") - ORIGIN[1]).max() < 400 > abs(column(table, "东坐标") - ORIGIN[0]).max()
    )


def test_names_that_gbk_lacks_stay_apart_with_a_warning(tmp_path, capsys):
    out = run("blocks", write_site(tmp_path, box={"name": "𠀀场"}, pyramid={"name": "𠀁场"}))
    assert {row["dump"] for row in rows(out / "blocks_3dmine.csv", "gbk")} == {"U20000场", "U20001场"}
    assert "GBK cannot hold" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("blocks", "said"),
    [
        (["minesight"], "surpac"),
        (["omf", "OMF"], "given 2 times"),
        ([{"format": "surpac", "sub_blocks": 3}], "halves its blocks"),
        ([{"format": "vulcan", "columns": {"x": "East"}}], "lower-case"),
        ([{"format": "3dmine", "columns": {"x": "y"}}], '2 columns would be called "y"'),
        ([{"format": "3dmine", "columns": {"east": "x"}}], 'no column "east"'),
        ([{"format": "3dmine", "columns": {"x": "😀"}}], "gbk cannot hold"),
        ([{"format": "3dmine", "encoding": "base64"}], "not an encoding"),
        ([{"format": "omf", "axes": "yx"}], "own axes"),
        ([{"format": "omf", "sub_block": 2}], "sub_blocks"),
    ],
)
def test_an_export_that_cannot_be_written_is_refused(tmp_path, capsys, blocks, said):
    project = write_site(tmp_path, export={"blocks": blocks})
    assert main(["plan", str(project), "--out", str(tmp_path / "out")]) == 2
    assert said in capsys.readouterr().err
