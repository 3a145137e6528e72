"""What leads the report: hazards, the saving over the baseline, the distance to the floor, and the cost."""

from collections.abc import Iterable

from blockmodel.basics.messages import joined, subject_of, tr, translated
from dumpplan.report.elements.amounts import amount, gap_percent, money, percent
from dumpplan.report.elements.labels import objective_name
from dumpplan.report.elements.sections import Alert, Card
from dumpplan.results.outcome import Outcome

NEGLIGIBLE = 5e-5  # a share that rounds to 0.00%


def alerts(warnings: Iterable[str]) -> list[Alert]:
    return [Alert(translated(text), subject_of(text).hazard) for text in warnings]


def cards(outcome: Outcome) -> list[Card]:
    """A figure that is not known has no card, but the lack of a baseline is said."""
    found = [_saving(outcome), _floor(outcome), _cost(outcome), _gap(outcome)]
    return [card for card in found if card is not None]


def _objective(outcome: Outcome) -> str:
    return objective_name(outcome.site.spec.objective, outcome.site.spec.discount_rate)


def _saving(outcome: Outcome) -> Card:
    spec, title, other = outcome.site.spec, tr("Saving over the baseline"), outcome.baselines["baseline"]
    rule = tr("The baseline fills the nearest dump first, whole and lift by lift.")
    if isinstance(other, str):
        return Card("saving", title, tr("No comparison"), [rule, tr("It gives no valid plan here.")], "none")
    saving = outcome.saving_over(other)
    if abs(saving.share) < NEGLIGIBLE:
        same = tr("This plan has the same {objective}, within 0.01%.", objective=_objective(outcome))
        return Card("saving", title, "0%", [same, rule], "none")
    cost = money(abs(saving.cost), spec.cost.currency)
    details = [
        tr("Of {objective}.", objective=_objective(outcome)),
        tr("It costs {money} less, undiscounted.", money=cost)
        if saving.cost >= 0
        else tr("It costs {money} more, undiscounted.", money=cost),
    ]
    details = [joined(" ", details), rule]
    if saving.share < 0:
        return Card("saving", tr("Worse than the baseline by"), percent(-saving.share), details, "bad")
    return Card("saving", title, percent(saving.share), details, "good")


def _floor(outcome: Outcome) -> Card | None:
    if outcome.above_floor is None:
        return None
    detail = tr(
        "No phases or ramps in these dumps could bring the {objective} below the floor, which leaves out "
        "earthworks.",
        objective=_objective(outcome),
    )
    return Card("floor", tr("Above the floor by"), percent(outcome.above_floor), [detail])


def _cost(outcome: Outcome) -> Card:
    spec, cost, currency = outcome.site.spec, outcome.total_cost, outcome.site.spec.cost.currency
    rate = money(cost / outcome.total("volume"), currency, digits=2)
    details = [tr("{rate} per m³, undiscounted", rate=rate)]
    if dug := outcome.total("earthworks"):
        price = money(outcome.total("earthworks_cost"), currency)
        details.append(tr("Includes {money} for {volume} m³ of earthworks", money=price, volume=amount(dug)))
    if spec.discount_rate:
        present = money(outcome.discounted("cost") + outcome.discounted("earthworks_cost"), currency)
        percentage = f"{spec.discount_rate * 100:g}%"
        details.append(tr("{money} discounted at {rate} a year", money=present, rate=percentage))
    if not spec.has_own_rates:
        details.append(tr("Uses default rates; see the assumptions"))
    if spec.haul_from == "entrance":
        details.append(tr("Leaves out the pit and the roads"))
    return Card("cost", tr("Total cost"), money(cost, currency), details)


def _gap(outcome: Outcome) -> Card | None:
    if outcome.gap is None:
        return None
    detail = tr(
        "With these phases and ramps, no order of tipping cuts the {objective} by more than this.",
        objective=_objective(outcome),
    )
    if outcome.value_with_earthworks > outcome.solution.value:
        detail = joined(" ", [detail, tr("Earthworks are left out.")])
    return Card("gap", tr("Proven gap"), gap_percent(outcome.gap), [detail])
