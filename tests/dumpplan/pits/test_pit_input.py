import json

import numpy as np
import pandas as pd
import pytest
import shapely

import dumpplan
from blockmodel.basics.errors import InputError
from dumpplan.reading.site_data import read_site
from support.pits import GROUND, INSIDE, OUTSIDE, SWELL, bench, mine, strip


def two_benches():
    return pd.concat([bench(0, 0, 200, 0, 200, 2030), bench(1, 40, 160, 40, 160, 2031)], ignore_index=True)


def changed(row, **values):
    blocks = two_benches()
    blocks.loc[row, list(values)] = list(values.values())
    return blocks


def waste_of(project):
    data = read_site(project)
    return dict(zip((p.label for p in data.waste.periods), data.waste.volume.sum(axis=0), strict=True))


def test_ore_is_never_dumped(tmp_path):
    blocks = strip()
    due = blocks[blocks.material == "waste"].groupby("period").size() * 4000 * SWELL
    assert waste_of(mine(tmp_path, blocks)) == pytest.approx({str(t): v for t, v in due.items()})


def test_sub_blocks_and_parts_weigh_what_their_parent_does(tmp_path):
    blocks = two_benches().assign(tonnes=8800.0)
    parent, shared = blocks.iloc[[0]], blocks.iloc[[1]]
    subs = [parent.assign(x=x, y=y, dx=10, dy=10, tonnes=2200) for x in (5, 15) for y in (5, 15)]
    parts = [shared.assign(tonnes=6600), shared.assign(tonnes=2200, period=2031)]
    found = waste_of(mine(tmp_path, pd.concat([blocks.iloc[2:], *subs, *parts])))
    assert found == pytest.approx({"2030": (400_000 - 1000) * SWELL, "2031": (144_000 + 1000) * SWELL})


def test_period_zero_is_pre_stripping_on_top_and_unmined_beneath(tmp_path):
    assert list(waste_of(mine(tmp_path, two_benches().replace({2030: 0, 2031: 1})))) == ["0", "1"]
    with pytest.warns(dumpplan.DumpplanWarning, match='36 blocks of period "0" are taken as never mined'):
        assert list(waste_of(mine(tmp_path, two_benches().replace({2030: 1, 2031: 0})))) == ["1"]


@pytest.mark.parametrize(
    ("blocks", "said", "at"),
    [
        (two_benches().eval("x = x + 5000"), "blocks lie off the terrain", (5010, 10)),
        (two_benches().eval("z = z + 50"), "about 50 m above the ground", (10, 10)),
        (two_benches().eval("z = z - 50"), "about 50 m below the ground", (10, 10)),
        (pd.concat([two_benches(), two_benches().iloc[[3]]]), "blocks overlap", (70, 10)),
        (changed(100, z=88), r"\(50.0, 50.0, 88.0\), row 102 and at .* overlap", (50, 50)),
        (changed(22, period=2032), r"mined in 2031, before the block above it .*\(2032\)", (50, 50)),
        (changed(22, period=-99), "never mined", (50, 50)),
        (two_benches().assign(dx=10, dy=10), "do not touch", (10, 10)),
    ],
)
def test_a_model_that_cannot_be_mined_is_refused_with_its_place(tmp_path, blocks, said, at):
    with pytest.raises(InputError, match=said) as refusal:
        read_site(mine(tmp_path, blocks))
    assert refusal.value.notes[0].at == [at] and refusal.value.notes[0].key.startswith("pit[0]")


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"pit": {"waste": None}}, "Say which of those go to dumps"),
        ({"pit": {"waste": ["wast"]}}, 'no block has the class "wast"'),
        ({"material": [{"name": "waste"}]}, "needs a swell"),
        ({"material": None}, "its swell"),
        ({"dumps": [OUTSIDE | {"entrance": None}]}, "has no entrance"),
        ({"dumps": [INSIDE | {"ramps": "roads.geojson"}]}, "takes no file of ramps"),
        (
            {"dumps": [OUTSIDE | {"footprint": "inside.geojson"}], "inside": shapely.box(-500, 150, 40, 400)},
            'stands on ground that pit "main" mines',
        ),
    ],
)
def test_keys_that_do_not_fit_the_model(tmp_path, keys, said):
    with pytest.raises(InputError, match=said):
        read_site(mine(tmp_path, two_benches(), **keys))


def test_a_road_closes_when_its_ground_is_mined(tmp_path):
    with pytest.warns(dumpplan.DumpplanWarning, match="mines the ground under the road at .* in 2032"):
        roads = read_site(mine(tmp_path, strip(), lines=[[(400, -200, GROUND), (400, 600, GROUND)]])).roads
    at = [(400, -100), (400, 180)]
    lying = [
        next(r for r in roads if shapely.LineString(r.road.xyz).distance(shapely.Point(p)) < 1) for p in at
    ]
    assert [road.open_in for road in lying] == [range(4), range(2)]


def test_inspect_gives_periods_benches_and_classes(tmp_path):
    mine(tmp_path, strip())
    table = pd.DataFrame(json.loads(dumpplan.inspect(tmp_path / "blocks.csv", as_json=True))["blocks"])
    first = table[table.period == "2030"].set_index(["bench", "class"]).volume
    assert first.to_dict() == {(90, "waste"): 160 * 360 * 10, (80, "waste"): 80 * 280 * 10}
    assert np.isin(["coal", "2033", "70"], dumpplan.inspect(tmp_path / "blocks.csv").split()).all()
