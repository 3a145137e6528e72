import shapely

from dumpplan.designing.sites import survey_sites
from dumpplan.layout.sizing import Sizer
from dumpplan.layout.sketching import Sketcher
from dumpplan.reading.site_data import read_site
from support.lands import LAND, land_project


def test_land_that_opens_later_takes_no_waste_before_then(tmp_path):
    later = shapely.box(0, 100, 300, 400)
    dump = LAND | {"top": 115, "land_cost": 10}
    dump["zone"] = [{"boundary": "later.geojson", "opens": 2032, "land_cost": 30}]
    areas = {"wide": shapely.box(0, -200, 300, 400), "later": later}
    _, prices, surveys = survey_sites(read_site(land_project(tmp_path, 1.5e6, [dump], areas)))
    survey = surveys[0].variants()[0]
    ranks = {period: survey.shells(115, period).rank() for period in (0, 2)}
    trial = Sizer(survey, prices.volume).sized(Sketcher(survey, 115, ranks))
    first, second = trial.stages
    assert first.land_cost == 10 and 10 < second.land_cost <= 30
    plan, xyz = trial.plan, trial.blocks.centres()
    there = xyz[plan.block, 1] > 100 + 25 / 2
    assert there.any() and plan.period[there].min() == 2
