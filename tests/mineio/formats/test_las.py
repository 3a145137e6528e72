"""The units that a cloud states, and which of its points are the ground."""

import laspy
import numpy as np
import pytest
from laspy.vlrs.known import GeoKeyDirectoryVlr, GeoKeyEntryStruct

from blockmodel.basics.errors import DumpplanWarning
from mineio.files.reference import FileRef
from mineio.geometry.roles import Frame
from support.plane import SOUTH, WEST, X, Y, assert_is_the_plane, plane, survey

FOOT, US_FOOT = 0.3048, 1200 / 3937
MIDDLE = np.array([WEST + 205.0]), np.array([SOUTH + 155.0])


def cloud(folder, xyz, classes=2, keys=None, version="1.2", **options):
    header = laspy.LasHeader(point_format=1, version=version)
    header.offsets, header.scales = xyz.min(axis=0), [0.0001] * 3
    if keys:
        header.vlrs.append(record := GeoKeyDirectoryVlr())
        record.geo_keys = [GeoKeyEntryStruct(key, 0, 1, value) for key, value in keys.items()]
        record.geo_keys_header.number_of_keys = len(keys)
    points = laspy.LasData(header)
    points.x, points.y, points.z = xyz.T
    points.classification = np.broadcast_to(classes, len(xyz))
    points.write(folder / "a.las")
    return FileRef(file=folder / "a.las", **options)


@pytest.mark.parametrize(
    ("keys", "units", "options"),
    [
        ({3072: 32645, 3076: 9003, 4099: 9003}, [US_FOOT] * 3, {}),
        ({3072: 32645, 3076: 9002}, [FOOT, FOOT, 1], {"units": "m"}),
        ({3072: 32645, 4096: 6360}, [1, 1, US_FOOT], {}),
        ({3072: 32645, 4096: 5703, 4099: 9002}, [1, 1, FOOT], {}),  # the unit overrules the system
        ({3072: 32645, 3076: 9001, 4096: 5103}, [1, 1, 1], {}),  # the code of a datum
        ({2048: 4326, 3072: 32767, 3076: 9002, 4099: 9001}, [FOOT, FOOT, 1], {}),
        ({3072: 32767, 3076: 9002, 4099: 9002}, [FOOT] * 3, {"crs": 32645}),
        ({3072: 32767, 3076: 9002}, [FOOT] * 3, {"units": "ft"}),
        ({3072: 32767, 3076: 9002}, [FOOT, FOOT, 1], {"units": "m"}),
        ({3072: 32644}, [1, 1, FOOT], {"crs": 32645, "units": "ft"}),
    ],
)
def test_units_in_geotiff_keys(tmp_path, keys, units, options):
    assert_is_the_plane(cloud(tmp_path, survey() / units, keys=keys, **options), 32645)


def test_elevations_follow_positions_in_feet_but_not_in_silence(tmp_path):
    with pytest.warns(DumpplanWarning, match="positions in feet"):
        assert_is_the_plane(cloud(tmp_path, survey() / FOOT, keys={3072: 32767, 3076: 9002}))


@pytest.mark.parametrize(("version", "height"), [("1.2", 0), ("1.4", 3)])
def test_class_11_is_a_road_only_from_version_1_4(tmp_path, version, height):
    x, y = MIDDLE[0] + 3, MIDDLE[1] + 3
    xyz = np.vstack([survey(), np.column_stack([x, y, plane(x, y) + 3])])
    ground = Frame(None).surface(cloud(tmp_path, xyz, [2] * X.size + [11], version=version), "terrain")
    assert ground.heights(x, y) == pytest.approx(plane(x, y) + height, abs=1e-3)


def hill():
    """A cone 80 m high and 100 m in radius on the plane, and which points are on it."""
    rise = np.maximum(80 - 0.8 * np.hypot(X - MIDDLE[0], Y - MIDDLE[1]), 0).ravel()
    return survey() + rise[:, None] * [0, 0, 1], rise > 0


@pytest.mark.parametrize("ground", ["round it", "one road"])
def test_a_hill_that_was_left_unclassified(tmp_path, ground):
    xyz, on_hill = hill()
    classes = np.where(on_hill, 1, 2) if ground == "round it" else np.where(Y.ravel() < SOUTH + 20, 11, 1)
    trees = xyz[on_hill] + [1, 1, 15]
    ref = cloud(tmp_path, np.vstack([xyz, trees]), np.append(classes, [1] * len(trees)), version="1.4")
    with pytest.warns(DumpplanWarning, match="ha has no ground points"):
        assert Frame(None).surface(ref, "terrain").heights(*MIDDLE) == pytest.approx(plane(*MIDDLE) + 80)


def test_a_gap_with_nothing_to_fill_it_is_pointed_out(tmp_path):
    xyz, on_hill = hill()
    with pytest.warns(DumpplanWarning, match="wide gap") as caught:
        assert_is_the_plane(cloud(tmp_path, xyz, np.where(on_hill, 6, 2)))
    assert caught[0].message.note.at[0] == pytest.approx(np.ravel(MIDDLE), abs=25)
    assert_is_the_plane(cloud(tmp_path, xyz, np.where(on_hill, 1, 2), layer="2"))


def test_trees_among_the_ground_are_not_used(tmp_path):
    trees = survey() + np.array([3, 3, 12])
    assert_is_the_plane(cloud(tmp_path, np.vstack([survey(), trees]), np.repeat([2, 1], X.size)))
