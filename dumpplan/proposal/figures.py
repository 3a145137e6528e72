"""A design's numbers: its dumps, their alternatives, and its cost beside the floor."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from blockmodel.designs.shape import DumpShape, probe
from dumpplan.layout.designer import Proposal
from dumpplan.layout.trials import Trial, mean_haul, placed
from dumpplan.results.outcome import Outcome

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


def alternative_table(proposal: Proposal) -> pd.DataFrame:
    """Each is planned alone, with its site's share of the waste."""
    rows = []
    for d, trials in proposal.trials.items():
        for number, trial in numbered(trials):
            assert isinstance(trial.outcome, Outcome)
            rows.append(
                {
                    "dump": proposal.data.spec.dump[d].name,
                    "number": number,
                    "chosen": trial is trials[0],
                    "top": trial.top,
                    "height": height_of(trial.site.shapes[-1]),
                    "land": trial.land,
                    "capacity": float(trial.rooms[-1]),
                    "dump_haul": mean_haul(trial.outcome),
                    "value": trial.value,
                    "cost": trial.outcome.total("cost"),
                }
            )
    columns = ["dump", "number", "chosen", "top", "height", "land", "capacity", "dump_haul", "value", "cost"]
    return pd.DataFrame(rows, columns=columns)


def totals(outcome: Outcome) -> dict[str, float]:
    return {
        "value": outcome.solution.value,
        "cost": outcome.total("cost"),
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
        "warnings": list(proposal.warnings),
    }
