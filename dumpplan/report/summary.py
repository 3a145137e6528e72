"""What summary.json holds. Its keys are set out in docs/results.md."""

from typing import Any

import pandas as pd

from blockmodel.basics.messages import translated
from dumpplan.results.outcome import TOTALS, Outcome
from dumpplan.results.pit_flows import pit_summary

FORMAT = 1  # of summary.json and the files beside it


def summary(outcome: Outcome) -> dict[str, Any]:
    problem, spec = outcome.site.problem, outcome.site.spec
    names = [dump.name for dump in problem.dumps]
    placed = outcome.flows.groupby("dump")["volume"].sum()
    return {
        "format": FORMAT,
        "name": spec.name,
        "method": outcome.method,
        "objective": spec.objective,
        "value": outcome.solution.value,
        "bound": outcome.solution.bound,
        "gap": outcome.gap,
        "floor": outcome.floor,
        "above_floor": outcome.above_floor,
        "savings": {name: _saving(outcome, other) for name, other in outcome.baselines.items()},
        **{key: outcome.total(key) for key in TOTALS if key in outcome.periods},
        "earthworks": {
            "volume": outcome.total("earthworks"),
            "rate": outcome.site.earthworks_rate,
            "cost": outcome.total("earthworks_cost"),
        },
        "total_cost": outcome.total_cost,
        "currency": spec.cost.currency,
        "discount_rate": spec.discount_rate,
        "blocks": len(problem.blocks),
        "capacity": dict(zip(names, problem.blocks.capacity.tolist(), strict=True)),
        "placed": {name: float(placed.get(name, 0.0)) for name in names},
        "periods": _records(outcome.periods_with_land),
        "stability": outcome.stability.summary(),
        "open_land": [cap._asdict() for cap in outcome.land.caps],
        "phases": _records(outcome.phases),
        "ramps": _records(outcome.ramps),
        "pits": pit_summary(outcome.site, outcome.solution.placements),
        "hazards": outcome.hazards,
        "notes": outcome.notes,
        "read": outcome.site.account.records(),
        "warnings": [translated(warning) for warning in outcome.site.account.warnings],
        "seconds": {step: round(seconds, 3) for step, seconds in outcome.steps.seconds.items()},
    }


def _saving(outcome: Outcome, other: Outcome | str) -> dict[str, Any]:
    if isinstance(other, str):
        return dict.fromkeys(["value", "total_cost", "share", "saved", "cost_saved"]) | {
            "note": translated(other)
        }
    share, value, cost = outcome.saving_over(other)
    theirs = {"value": other.solution.value, "total_cost": other.total_cost}
    return theirs | {"share": share, "saved": value, "cost_saved": cost, "note": ""}


def _records(table: pd.DataFrame) -> list[Any]:
    return table.astype(object).where(table.notna(), None).to_dict("records")
