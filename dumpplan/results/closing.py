"""The tables that close a run, as plain text."""

from collections.abc import Iterator

import pandas as pd

from blockmodel.basics.messages import joined, phrase, tr
from dumpplan.building.site import Site
from dumpplan.results.haulage import ramp_notes, ramp_table
from dumpplan.results.outcome import Outcome
from dumpplan.results.tables import capacity_table
from dumpplan.stability.advice import shown
from planner.rules.problem import Placements

# Heading and format of each column that is shown.
COLUMNS = {
    "method": (phrase("Method"), "{}"),
    "dump": (phrase("Dump"), "{}"),
    "phase": (phrase("Phase"), "{}"),
    "period": (phrase("Period"), "{}"),
    "lift": (phrase("Lift"), "{}"),
    "bottom": (phrase("From m"), "{:,.1f}"),
    "top": (phrase("To m"), "{:,.1f}"),
    "blocks": (phrase("Blocks"), "{:,.0f}"),
    "design_volume": (phrase("Design m³"), "{:,.0f}"),
    "capacity": (phrase("Capacity m³"), "{:,.0f}"),
    "volume": (phrase("Volume m³"), "{:,.0f}"),
    "share": (phrase("Full"), "{:.1%}"),
    "haul": (phrase("Haul m"), "{:,.0f}"),
    "rise": (phrase("Rise m"), "{:,.0f}"),
    "dump_haul": (phrase("Haul in dump m"), "{:,.0f}"),
    "haul_floor": (phrase("Its floor m"), "{:,.0f}"),
    "ramp_length": (phrase("Ramps m"), "{:,.0f}"),
    "room_taken": (phrase("Room taken m³"), "{:,.0f}"),
    "room_unreached": (phrase("Unreached m³"), "{:,.0f}"),
    "ground_cut": (phrase("Cut m³"), "{:,.0f}"),
    "ground_fill": (phrase("Fill m³"), "{:,.0f}"),
    "value": (phrase("Objective"), "{:,.0f}"),
    "saving": (phrase("Saving over the baseline"), "{:z.2%}"),
    "gap": (phrase("Gap"), "{:.3%}"),
    "work": (phrase("Work m³·km"), "{:,.0f}"),
    "cost": (phrase("Cost {currency}"), "{:,.0f}"),
    "hours": (phrase("Truck h"), "{:,.0f}"),
    "fleet": (phrase("Fleet"), "{:,.0f}"),
    "seconds": (phrase("Seconds"), "{:.1f}"),
}


def table_text(table: pd.DataFrame, site: Site) -> str:
    from rich.cells import cell_len  # a Chinese character is two cells wide

    columns: list[list[str]] = []
    for name in (name for name in COLUMNS if name in table):
        heading, form = COLUMNS[name]
        cells = [tr(heading, currency=site.spec.cost.currency)]
        cells += ["" if pd.isna(value) else form.format(value) for value in table[name]]
        width = max(map(cell_len, cells))
        gaps = [" " * (width - cell_len(cell)) for cell in cells]
        columns.append([gap + cell if columns else cell + gap for gap, cell in zip(gaps, cells, strict=True)])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))


def objective_text(site: Site, value: float) -> str:
    spec = site.spec
    name, unit = {
        "work": (tr("work"), "m³·km"),
        "cost": (tr("cost"), spec.cost.currency),
        "hours": (tr("hours"), tr("truck hours")),
    }[spec.objective]
    if spec.discount_rate:
        name = tr("{name}, discounted at {rate:g}% a year", name=name, rate=spec.discount_rate * 100)
    return tr("Objective ({name}): {value:,.0f} {unit}", name=name, value=value, unit=unit)


def periods_text(site: Site, periods: pd.DataFrame) -> str:
    total = {name: periods[name].sum() for name in ("volume", "work", "cost", "hours") if name in periods}
    means = {
        name: (periods[name] * periods["volume"]).sum() / (total["volume"] or 1) for name in ("haul", "rise")
    }
    return table_text(
        pd.DataFrame([*periods.to_dict("records"), {"period": tr("Total"), **total, **means}]), site
    )


def plan_text(outcome: Outcome) -> str:
    site, problem = outcome.site, outcome.site.problem
    title = tr(
        "{name}: {blocks:,} blocks, method {method}",
        name=site.spec.name,
        blocks=len(problem.blocks),
        method=tr(outcome.method),
    )
    dumps = outcome.phases.assign(share=outcome.phases["volume"] / outcome.phases["capacity"])
    phased = dumps["phase"].max() > 1
    paragraphs = [
        title,
        "\n".join(tr("HAZARD: {text}", text=text) for text in outcome.hazards),
        "\n".join(_headline(outcome)),
        periods_text(site, outcome.periods),
        table_text(dumps[["dump", *["phase"] * int(phased), "capacity", "volume", "share"]], site),
        table_text(outcome.ramps, site),
        "\n".join(outcome.notes),
    ]
    return "\n".join(["\n\n".join(filter(None, paragraphs)), *account_lines(site)])


def _headline(outcome: Outcome) -> Iterator[str]:
    site, currency = outcome.site, outcome.site.spec.cost.currency
    if isinstance(baseline := outcome.baselines["baseline"], str):
        yield tr("The baseline (nearest dump first, whole and lift by lift) has no plan: {why}", why=baseline)
    else:
        saving = outcome.saving_over(baseline)
        yield tr(
            "Saving over the baseline (nearest dump first, whole and lift by lift): {share:.2%} of the "
            "objective; {saved:,} {currency} undiscounted",
            share=round(saving.share, 4) + 0.0,
            saved=round(saving.cost),
            currency=currency,
        )
    if outcome.above_floor is not None:
        yield tr(
            "Floor for any layout of these dumps: {floor:,.0f}; this plan is {share:.2%} above it",
            floor=outcome.floor,
            share=outcome.above_floor,
        )
    yield objective_text(site, outcome.solution.value)
    if outcome.total("earthworks"):
        yield tr(
            "Earthworks, on top of that: {volume:,.0f} m³ at {rate:,.2f} {currency} a m³, or {cost:,.0f} "
            "{currency}",
            volume=outcome.total("earthworks"),
            rate=site.earthworks_rate,
            cost=outcome.total("earthworks_cost"),
            currency=currency,
        )
    if outcome.gap is not None:
        yield tr(
            "Lower bound for these phases and ramps: {bound:,.0f}, so the proven gap is {gap:.3%}",
            bound=outcome.solution.bound,
            gap=outcome.gap,
        )
    yield from _stability(outcome)


def _stability(outcome: Outcome) -> Iterator[str]:
    dumps = outcome.stability.summary()
    if weakest := min((d for d in dumps if "factor" in d), key=lambda d: d["factor"], default=None):
        values = weakest | {"factor": shown(weakest["factor"])}
        yield tr('Least factor of safety: {factor:.2f}, in dump "{dump}" at the end of {period}', **values)
    if others := [d["dump"] for d in dumps if not d["assessed"]]:
        yield tr("Stability is not assessed for {dumps}: no strengths are given.", dumps=joined(", ", others))


def account_lines(site: Site) -> list[str]:
    """What was read, file by file, and the warnings again: they may have scrolled away."""
    lines = ["", tr("What was read:")] if site.account.readings else []
    for file, role, used, unused in site.account.readings:
        lines.append("  " + joined(": ", [tr("{file} ({role})", file=file.name, role=role), used]))
        if unused:
            lines.append("    " + tr("Not used: {what}", what=unused))
    if site.account.warnings:
        lines += ["", tr("Warnings:"), *(f"  {warning}" for warning in site.account.warnings)]
    return lines


def capacity_text(site: Site) -> str:
    lifts = capacity_table(site)
    total = {"dump": tr("Total"), **lifts[["blocks", "design_volume", "volume"]].sum()}
    table = pd.DataFrame([*lifts.astype({"lift": str}).to_dict("records"), total])
    held = tr("The schedule holds {volume:,.0f} m³.", volume=site.problem.demand.sum())
    ramps = [table_text(ramp_table(site, Placements.joined([])), site), ""]
    return "\n".join([table_text(table, site), "", *ramps, held, *ramp_notes(site), *account_lines(site)])
