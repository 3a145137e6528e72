import pytest
import shapely

import dumpplan
from blockmodel.blocks.voxels import lay_grids
from dumpplan.building import site
from dumpplan.building.sizes import support_rules
from planner.rules import precedence
from sample_data.synthetic import write_geojson
from support.projects import BOX, project


@pytest.mark.filterwarnings("ignore:The bank of a ramp")
@pytest.mark.parametrize(("lag", "angle"), [(30, 90), (60, 35), (150, 35)])
def test_the_estimate_of_support_rules_is_near_their_count_and_not_above(tmp_path, monkeypatch, lag, angle):
    path = project(
        tmp_path,
        [BOX | {"advance": "free", "lag": lag, "face_angle": angle, "top": 140, "phases": 1}],
        block_size=10,
    )
    write_geojson(tmp_path / "box.geojson", [shapely.box(1000, -200, 1500, 200)])
    built = dumpplan.load(path)._site
    estimate = support_rules(built.shapes[0], lay_grids(built.shapes, 10, 10)[0], built.problem.dumps[0])
    monkeypatch.setattr(precedence, "MAX_ARCS", 2 * estimate)
    precedence.precedence(built.problem)
    monkeypatch.setattr(precedence, "MAX_ARCS", estimate)
    with pytest.raises(dumpplan.InputError, match="support rules"):
        precedence.precedence(built.problem)


def test_too_many_support_rules_are_refused_before_a_block_is_cut(tmp_path, monkeypatch):
    path = project(tmp_path, [BOX | {"advance": "free", "lag": 150, "top": 200}], block_size=1)
    write_geojson(tmp_path / "box.geojson", [shapely.box(1000, -400, 1900, 400)])
    monkeypatch.setattr(site, "cut_blocks", None)
    with pytest.raises(dumpplan.InputError, match="support rules; the limit is 400 million"):
        dumpplan.load(path)
