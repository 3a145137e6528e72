"""Put designed dumps in a project, in place of their boundaries."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from dumpplan.layout.trials import Stage
from dumpplan.reading.site_data import SiteData
from mineio.files.reference import FileRef
from mineio.project import schema

Choice = Mapping[int, Sequence[Stage] | None]  # by the number of each dump to keep; None leaves it as drawn


def with_dumps(data: SiteData, choice: Choice) -> SiteData:
    dumps: list[schema.Dump] = []
    shapes, rules, ramps = [], [], dict(data.ramps)
    number: dict[int, int] = {}
    held = FileRef(file=data.path)  # stands for what is in memory
    for d, stages in sorted(choice.items()):
        dump, rule = data.spec.dump[d].model_copy(update={"boundary": None, "zone": []}), data.rules[d]
        number[d] = first = len(dumps)
        if stages is None:
            dumps.append(dump)
            shapes.append(data.shapes[d])
            rules.append(replace(rule, after=tuple(number[n] for n in rule.after)))
        for stage in stages or ():
            name, after = stage.shape.name, tuple(range(first, len(dumps)))
            keys = {"name": name, "footprint": held, "design": None, "top": stage.shape.top, "ramps": held}
            keys |= {"phases": None, "land_cost": stage.land_cost, "after": dumps[-1].name if after else None}
            dumps.append(dump.model_copy(update=keys))
            shapes.append(stage.shape)
            opens = max(rule.opens, stage.opens)
            rules.append(replace(rule, name=name, land_cost=stage.land_cost, opens=opens, after=after))
            ramps[name] = stage.ramps or ()
    spec = data.spec.model_copy(update={"dump": dumps})
    as_drawn = {data.spec.dump[d].name for d, stages in choice.items() if stages is None}
    phases = {name: each for name, each in data.phases.items() if name in as_drawn}
    return replace(
        data, spec=spec, shapes=tuple(shapes), rules=tuple(rules), ramps=ramps, phases=phases, lands={}
    )
