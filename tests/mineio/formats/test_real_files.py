"""Other people's files, with figures that come from outside this code."""

import json

import numpy as np
import pytest

from blockmodel.basics.errors import InputError
from dumpplan.reading.inspection import inspect_file
from mineio.formats.readers import read_drawing
from mineio.geometry.roles import Frame
from support.drafting import real


def cells(bounds, step):
    x, y = np.meshgrid(np.arange(bounds[0], bounds[2], step), np.arange(bounds[1], bounds[3], step))
    return x.ravel(), y.ravel()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("dxf/24m-west-wall-presplits.dxf", {"triangles": 292}),
        ("dxf/pit_strings.dxf", {"lines": 19}),
        ("dxf/caseron.dxf", {"triangles": 20}),
        ("surpac/hzl_pit_2ram final.str", {"points": 1329}),
        ("surpac/hzl_pit_2ram final.dtm", {"triangles": 2139}),
        ("surpac/406 windrow pickup.str", {"lines": 1}),
        ("3dmine/selection_1008.3ds", {"lines": 2}),
        ("landxml/Example_Clean.xml", {"triangles": 426 - 64, "layers": ["A", "B", "C"]}),
        ("landxml/olympus-new.xml", {"triangles": 24_612}),
        ("omf/campala_design_surf.omf", {"points": 3178}),
        ("mesh/tereza_final.stl", {"triangles": 18_986}),
        ("mesh/KIRRA_OBJ_CC.obj", {"format": "OBJ"}),
        (
            "vulcan/big_grid.00t",
            {"points": 10_201, "triangles": 20_000, "bounds": [1000, 1000, 50, 2000, 2000, 50]},
        ),
        ("mesh/scan.xyz", {"points": 5000}),
        ("dem/sagehen_dem.img", {"crs": "EPSG:26911", "no_data": 1434}),
        ("dem/springcreek_30m.asc", {"crs": None}),
        ("dem/Chuquicamata_copper_Mine.tif", {"crs": "EPSG:4326"}),
        ("dem/dem_ft.tif", {"crs": "EPSG:2913"}),
        ("dem/surfer-grid.grd", {"format": "Surfer grid"}),
    ],
)
@pytest.mark.filterwarnings("ignore:.*single precision")
def test_contents(name, expected):
    facts = json.loads(inspect_file(real(name).file, as_json=True))
    assert {key: facts[key] for key in expected} == expected


def triangles(name):
    (mesh,) = read_drawing(real(name)).meshes
    return sorted(sorted(corners) for corners in mesh.xyz[mesh.triangles].round(3).tolist())


def test_compressed_vulcan_agrees_with_its_dxf():
    np.testing.assert_allclose(
        triangles("vulcan/sphere.00t"), triangles("vulcan/sphere.dxf"), rtol=0, atol=0.002
    )


def test_surpac_agrees_with_its_dxf_and_with_itself():
    np.testing.assert_allclose(
        triangles("surpac/24m-west-wall-presplits.dtm"),
        triangles("dxf/24m-west-wall-presplits.dxf"),
        rtol=0,
        atol=0.002,
    )
    text, binary = (read_drawing(real(f"surpac/test310{form}.str")).lines for form in ("text", "binary"))
    for a, b in zip(text, binary, strict=True):
        np.testing.assert_allclose(a.xyz, b.xyz, rtol=0, atol=0.001)


@pytest.mark.parametrize(("terrain", "tolerance"), [("terrain.dxf", 0.003), ("contours.dxf", 0.03)])
def test_sidehill_capacity(terrain, tolerance):
    design = Frame(None).design(real("sidehill/dump_lifts.dxf"), "design")
    x, y = cells(design.roof.bounds, 2.0)
    ground = Frame(None).surface(real(f"sidehill/{terrain}"), "terrain", design.roof.bounds).heights(x, y)
    depth = design.roof.heights(x, y) - np.maximum(ground, design.floor.heights(x, y))
    assert 4 * np.nansum(np.maximum(depth, 0)) == pytest.approx(4_612_560, rel=tolerance)


def test_sidehill_roads_are_the_same_from_dxf_and_csv():
    drawn, listed = (
        Frame(None).lines(real(f"sidehill/roads.{ending}"), "roads") for ending in ("dxf", "csv")
    )
    for a, b in zip(drawn, listed, strict=True):
        np.testing.assert_allclose(a.xyz, b.xyz, rtol=0, atol=0.001)


@pytest.mark.filterwarnings("ignore::blockmodel.basics.errors.DumpplanWarning")
@pytest.mark.parametrize(
    ("strings", "faces"),
    [
        ("omf/campala_design_str.omf", "omf/campala_design_surf.omf"),
        ("surpac/hzl_pit_2ram final.str", "surpac/hzl_pit_2ram final.dtm"),
    ],
)
def test_pit_strings_give_the_volume_of_the_surface_made_from_them(strings, faces):
    theirs = Frame(None).surface(real(faces), "terrain", None)
    x, y = cells(theirs.bounds, 7.0)
    depths = theirs.highest - np.array(
        [Frame(None).surface(real(strings), "terrain", None).heights(x, y), theirs.heights(x, y)]
    )
    ours, expected = depths[:, np.isfinite(depths).all(axis=0)].sum(axis=1)
    assert ours == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("really_a_dwg.dxf", "DWG.*DXF"),
        ("outline_in_degrees.dxf", "degrees"),
        ("outline_in_degrees.str", "degrees"),
    ],
)
def test_bad_files(name, said):
    with pytest.raises(InputError, match=said):
        Frame(None).polygons(real(f"bad/{name}"), "footprint")
