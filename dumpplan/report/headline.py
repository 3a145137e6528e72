"""The four figures that lead the report."""

from blockmodel.basics.messages import phrase, tr, translated
from dumpplan.report.amounts import gap_percent, money, percent
from dumpplan.report.labels import objective_name
from dumpplan.report.sections import Card
from dumpplan.results.outcome import Outcome, Plans

CHANGES = {
    "same": phrase("The same {objective}"),
    "less": phrase("{share} less {objective}"),
    "more": phrase("{share} more {objective}"),
}


def cards(outcome: Outcome, baselines: Plans) -> list[Card]:
    savings = [_saving(outcome, method, other) for method, other in baselines.items()]
    return [_cost(outcome), *savings, _gap(outcome)]


def notes(outcome: Outcome, baselines: Plans) -> list[str]:
    reasons = [other for other in baselines.values() if isinstance(other, str)]
    return [translated(note) for note in [*outcome.notes, *reasons]]


def _cost(outcome: Outcome) -> Card:
    spec, cost = outcome.site.spec, outcome.total("cost")
    rate = cost / outcome.total("volume")
    details = [tr("{rate} per m³, undiscounted", rate=money(rate, spec.cost.currency, digits=2))]
    if spec.discount_rate:
        present = float(outcome.periods["cost"].to_numpy() @ outcome.site.problem.discount)
        details.append(
            tr(
                "{money} discounted at {rate} a year",
                money=money(present, spec.cost.currency),
                rate=f"{spec.discount_rate * 100:g}%",
            )
        )
    if not spec.has_own_rates:
        details.append(tr("Uses default rates; see the assumptions"))
    if spec.haul_from == "entrance":
        details.append(tr("Leaves out the pit and the roads"))
    return Card("cost", tr("Total cost"), money(cost, spec.cost.currency), details)


def _saving(outcome: Outcome, method: str, other: Outcome | str) -> Card:
    spec, title = outcome.site.spec, tr("Saving over {method}", method=tr(method))
    if isinstance(other, str):
        return Card(
            method, title, tr("No comparison"), [tr("That rule gives no valid plan here; see below.")], "none"
        )
    if method == outcome.method:
        return Card(method, title, "–", [tr("This plan is that rule's own.")], "none")
    saved = round(other.total("cost") - outcome.total("cost"))
    details = [
        tr(
            "{share} of that plan's cost, undiscounted",
            share=percent(abs(saved) / (other.total("cost") or 1)),
        )
    ]
    if spec.objective != "cost" or spec.discount_rate:
        objective = objective_name(spec.objective, spec.discount_rate)
        share = (other.solution.value - outcome.solution.value) / (other.solution.value or 1)
        change = "same" if abs(share) <= 1e-9 else "less" if share > 0 else "more"
        details.append(tr(CHANGES[change], share=percent(abs(share)), objective=objective))
        if saved < 0 and change == "less":
            details.append(tr("The plan minimises {objective}, not this sum.", objective=objective))
    if saved < 0:
        return Card(
            method,
            tr("Dearer than {method} by", method=tr(method)),
            money(-saved, spec.cost.currency),
            details,
            "bad",
        )
    return Card(method, title, money(saved, spec.cost.currency), details, "good" if saved else "")


def _gap(outcome: Outcome) -> Card:
    spec = outcome.site.spec
    if outcome.gap is None:
        return Card(
            "gap", tr("Proven gap"), tr("Not proven"), [tr("Only the optimal method proves a bound.")], "none"
        )
    objective = objective_name(spec.objective, spec.discount_rate)
    return Card(
        "gap",
        tr("Proven gap"),
        gap_percent(outcome.gap),
        [tr("No plan under these rules cuts {objective} by more than this.", objective=objective)],
    )
