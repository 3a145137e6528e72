"""A design's numbers: its dumps, their alternatives, and its cost beside the floor."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from blockmodel.basics.arrays import Floats, sum_by
from blockmodel.basics.messages import translated
from blockmodel.designs.shape import DumpShape, probe
from dumpplan.designing.designer import Alternative, Proposal
from dumpplan.layout.trials import Trial
from dumpplan.results.outcome import Outcome
from mineio.writers.names import file_names

FORMAT = 1  # of design.json


def height_of(shape: DumpShape) -> float:
    """From the lowest ground under the dump to its highest point."""
    ground, _, roof = shape.span(*probe(shape.bounds)[:2])
    return float(np.nanmax(roof) - np.nanmin(ground))


def overall_slope(shape: DumpShape, height: float) -> float:
    """Degrees from the toe to the top crest, over a side of this height."""
    berms = max(math.ceil(height / shape.lift_height - 0.01) - 1, 0)
    run = height / math.tan(math.radians(shape.face_angle)) + berms * shape.berm_width
    return math.degrees(math.atan2(height, run))


def placed(outcome: Outcome) -> tuple[Floats, Floats]:
    """By dump: the m³ placed, and their m³·m of haul from the entrance."""
    blocks, plan = outcome.site.problem.blocks, outcome.solution.placements
    dump, count = blocks.dump[plan.block], len(blocks.dumps)
    return sum_by(dump, plan.volume, count), sum_by(dump, plan.volume * blocks.haul[plan.block], count)


def mean_haul(outcome: Outcome) -> float:
    volume, work = placed(outcome)
    return float(work.sum() / volume.sum())


def designed_names(proposal: Proposal) -> list[str]:
    return [stage.shape.name for stages in proposal.choice.values() for stage in stages or ()]


def unused_names(proposal: Proposal) -> list[str]:
    return [dump.name for d, dump in enumerate(proposal.data.spec.dump) if d not in proposal.choice]


def dump_table(proposal: Proposal) -> pd.DataFrame:
    """A row for each dump of the designed project."""
    site, designed = proposal.outcome.site, designed_names(proposal)
    blocks, (volume, work), rows = site.problem.blocks, placed(proposal.outcome), []
    periods = site.problem.periods
    for d, (shape, rules) in enumerate(zip(site.shapes, site.problem.dumps, strict=True)):
        height = height_of(shape)
        rows.append(
            {
                "dump": shape.name,
                "designed": shape.name in designed,
                "opens": periods[rules.opens].label if rules.opens < len(periods) else None,
                "top": shape.top,
                "height": height,
                "overall_slope": None if shape.design else overall_slope(shape, height),
                "land": float(blocks.land[blocks.dumps[d].rows].sum()),
                "capacity": float(blocks.capacity[d]),
                "placed": float(volume[d]),
                "dump_haul": float(work[d] / volume[d]) if volume[d] else None,
            }
        )
    return pd.DataFrame(rows)


def numbered(trials: Sequence[Trial]) -> list[tuple[int, Trial]]:
    """From the most land to the least."""
    return list(enumerate(sorted(trials, key=lambda trial: -trial.land), 1))


def listed(proposal: Proposal) -> Iterator[tuple[str, int, str, Alternative]]:
    """Each alternative with its dump, its number, and the folder of its project inside the design's."""
    stems = file_names([dump.name for dump in proposal.data.spec.dump])
    for d, found in proposal.alternatives.items():
        for number, trial in numbered([each.trial for each in found]):
            each = next(each for each in found if each.trial is trial)
            yield proposal.data.spec.dump[d].name, number, f"alternatives/{stems[d]}_{number}", each


def alternative_table(proposal: Proposal) -> pd.DataFrame:
    """The value and cost are those of a plan of the whole project, with this shape on its site."""
    rows = []
    for name, number, folder, (trial, _, outcome) in listed(proposal):
        site, names = outcome.site, [stage.shape.name for stage in trial.stages]
        blocks, mine = site.problem.blocks, np.isin([shape.name for shape in site.shapes], names)
        volume, work = (float(each[mine].sum()) for each in placed(outcome))
        rows.append(
            {
                "dump": name,
                "number": number,
                "chosen": outcome is proposal.outcome,
                "top": trial.top,
                "height": height_of(trial.built[-1].shape),
                "land": float(blocks.land[mine[blocks.dump]].sum()),
                "capacity": float(blocks.capacity[mine].sum()),
                "dump_haul": work / volume if volume else None,
                "value": outcome.solution.value,
                "cost": outcome.total("cost"),
                "folder": folder,
            }
        )
    columns = ["dump", "number", "chosen", "top", "height", "land", "capacity", "dump_haul", "value", "cost"]
    return pd.DataFrame(rows, columns=[*columns, "folder"])


def totals(outcome: Outcome) -> dict[str, float]:
    return {
        "value": outcome.solution.value,
        "cost": outcome.total("cost"),
        "total_cost": outcome.total_cost,
        "dump_haul": mean_haul(outcome),
        "land": float(outcome.site.problem.blocks.land.sum()),
        "capacity": float(outcome.site.problem.blocks.volume.sum()),
    }


def summary(proposal: Proposal) -> dict[str, Any]:
    """What design.json holds."""
    spec, own = proposal.data.spec, proposal.own

    def records(table: pd.DataFrame) -> Any:
        return table.astype(object).where(table.notna(), None).to_dict("records")

    return {
        "format": FORMAT,
        "name": spec.name,
        "objective": spec.objective,
        "currency": spec.cost.currency,
        "volume": float(proposal.data.waste.volume.sum()),
        "method": proposal.outcome.method,
        **totals(proposal.outcome),
        "floor": {"value": proposal.floor.value, "dump_haul": proposal.floor.haul},
        "drawn": totals(own) if isinstance(own, Outcome) else None,
        "dumps": records(dump_table(proposal)),
        "unused": unused_names(proposal),
        "alternatives": records(alternative_table(proposal)),
        "stability": proposal.outcome.stability.summary(),
        "limits": list(map(translated, proposal.limits)),
        "warnings": list(proposal.warnings),
    }
