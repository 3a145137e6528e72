"""The four figures that lead the report."""

from typing import NamedTuple

from blockmodel.basics.messages import translated
from dumpplan.report.words import Words, gap_percent, percent
from dumpplan.results.outcome import Outcome

RATES = ("base", "base_km", "per_km", "per_m_rise")
Plans = dict[str, Outcome | str]  # by method: a plan, or why there is none


class Card(NamedTuple):
    key: str
    title: str
    figure: str
    details: list[str]
    tone: str = ""  # good, bad or none


def cards(outcome: Outcome, baselines: Plans, say: Words) -> list[Card]:
    savings = [_saving(outcome, method, other, say) for method, other in baselines.items()]
    return [_cost(outcome, say), *savings, _gap(outcome, say)]


def notes(outcome: Outcome, baselines: Plans) -> list[str]:
    reasons = [other for other in baselines.values() if isinstance(other, str)]
    return [translated(note) for note in [*outcome.notes, *reasons]]


def default_rates(outcome: Outcome) -> list[str]:
    return [] if outcome.site.spec.has_own_rates else list(RATES)


def _cost(outcome: Outcome, say: Words) -> Card:
    spec, cost = outcome.site.spec, outcome.total("cost")
    rate = cost / outcome.total("volume")
    details = [say("cost_detail", rate=say.money(rate, f"{rate:,.2f}"))]
    if spec.discount_rate:
        present = float(outcome.periods["cost"].to_numpy() @ outcome.site.problem.discount)
        details.append(say("present_value", money=say.money(present), rate=f"{spec.discount_rate * 100:g}%"))
    if default_rates(outcome):
        details.append(say("at_default_rates"))
    if spec.haul_from == "entrance":
        details.append(say("roads_left_out"))
    return Card("cost", say("total_cost"), say.money(cost), details)


def _saving(outcome: Outcome, method: str, other: Outcome | str, say: Words) -> Card:
    spec, title = outcome.site.spec, say("saving_over", method=say(method))
    if isinstance(other, str):
        return Card(method, title, say("no_comparison"), [say("no_baseline")], "none")
    if method == outcome.method:
        return Card(method, title, "–", [say("is_baseline")], "none")
    saved = round(other.total("cost") - outcome.total("cost"))
    details = [say("share_of_cost", share=percent(abs(saved) / (other.total("cost") or 1)))]
    if spec.objective != "cost" or spec.discount_rate:
        objective = say.objective(spec.objective, spec.discount_rate)
        share = (other.solution.value - outcome.solution.value) / (other.solution.value or 1)
        change = "same" if abs(share) <= 1e-9 else "less" if share > 0 else "more"
        details.append(say(change, share=percent(abs(share)), objective=objective))
        if saved < 0 and change == "less":
            details.append(say("not_cost", objective=objective))
    if saved < 0:
        return Card(method, say("dearer_than", method=say(method)), say.money(-saved), details, "bad")
    return Card(method, title, say.money(saved), details, "good" if saved else "")


def _gap(outcome: Outcome, say: Words) -> Card:
    spec = outcome.site.spec
    if outcome.gap is None:
        return Card("gap", say("gap"), say("no_gap"), [say("no_gap_detail")], "none")
    objective = say.objective(spec.objective, spec.discount_rate)
    return Card("gap", say("gap"), gap_percent(outcome.gap), [say("gap_detail", objective=objective)])
