"""A design's figures as tables and sentences, for the terminal and the report alike."""

from typing import NamedTuple

import pandas as pd
from rich.cells import cell_len

from blockmodel.basics.messages import tr, translated
from dumpplan.designing.designer import Proposal
from dumpplan.proposal import figures
from dumpplan.results.outcome import Outcome


class Table(NamedTuple):
    headings: list[str]
    rows: list[list[str]]  # each starts with a name; the rest are numbers
    marked: tuple[int, ...] = ()

    def text(self) -> str:
        lines = [self.headings, *self.rows]
        widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
        pads = [
            [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
            for line in lines
        ]
        return "\n".join(
            "  ".join([line[0] + pad[0], *map(str.__add__, pad[1:], line[1:])]).rstrip()
            for line, pad in zip(lines, pads, strict=True)
        )


def _number(value: float | None, digits: int = 0) -> str:
    return "" if value is None or pd.isna(value) else f"{value:,.{digits}f}"


def _change(value: float, base: float) -> str:
    return f"{value / base - 1:+.1%}" if base else ""


def objective_heading(proposal: Proposal) -> str:
    spec = proposal.data.spec
    name = {
        "work": tr("Haul work, m³·km"),
        "cost": tr("Cost, {currency}", currency=spec.cost.currency),
        "hours": tr("Truck hours"),
    }[spec.objective]
    return tr("{objective}, discounted", objective=name) if spec.discount_rate else name


def dumps(proposal: Proposal) -> Table:
    headings = [
        *(tr("Dump"), tr("Opens"), tr("Top, m"), tr("Height, m"), tr("Overall slope, °"), tr("Land, ha")),
        *(tr("Room, m³"), tr("Waste, m³"), tr("Haul in dump, m")),
    ]
    rows = [
        [
            row["dump"] if row["designed"] else tr("{dump} (as drawn)", dump=row["dump"]),
            "" if pd.isna(row["opens"]) else row["opens"],
            *(f"{row['top']:g}", _number(row["height"]), _number(row["overall_slope"], 1)),
            _number(row["land"] / 1e4, 1),
            *(_number(row[key]) for key in ("capacity", "placed", "dump_haul")),
        ]
        for row in figures.dump_table(proposal).to_dict("records")
    ]
    return Table(headings, rows)


def comparison(proposal: Proposal) -> Table:
    """The design, the user's own dumps and the floor. Money is shown even where it is not the objective."""
    spec, design = proposal.data.spec, figures.totals(proposal.outcome)
    cases = {tr("This design"): design}
    if isinstance(proposal.own, Outcome):
        cases[tr("As you drew it")] = figures.totals(proposal.own)
    cases[tr("Floor over all shapes")] = {"value": proposal.floor.value, "dump_haul": proposal.floor.haul}
    money = [] if spec.objective == "cost" else [tr("Cost, {currency}", currency=spec.cost.currency)]
    rows = [
        [
            name,
            _number(case["value"]),
            "" if case is design else _change(case["value"], design["value"]),
            *(_number(case.get("cost")) for _ in money),
            _number(case["dump_haul"]),
            _number(case["land"] / 1e4, 1) if "land" in case else "",
        ]
        for name, case in cases.items()
    ]
    headings = [objective_heading(proposal), tr("Against this design"), *money]
    return Table(["", *headings, tr("Haul in dump, m"), tr("Land, ha")], rows, (0,))


def alternatives(proposal: Proposal, table: pd.DataFrame) -> Table:
    """`table` has one site's rows of `figures.alternative_table`."""
    records = table.to_dict("records")
    chosen = next(n for n, row in enumerate(records) if row["chosen"])
    rows = [
        [
            f"{row['dump']} {row['number']}",
            *(f"{row['top']:g}", _number(row["height"]), _number(row["land"] / 1e4, 1)),
            *(_number(row["dump_haul"]), _number(row["value"])),
            tr("chosen") if row["chosen"] else _change(row["value"], records[chosen]["value"]),
        ]
        for row in records
    ]
    headings = [tr("Alternative"), tr("Top, m"), tr("Height, m"), tr("Land, ha"), tr("Haul in dump, m")]
    return Table([*headings, objective_heading(proposal), tr("Against this design")], rows, (chosen,))


def notes(proposal: Proposal) -> list[str]:
    said = list(map(translated, proposal.limits))
    if len(proposal.outcome.stability.assessed) < len(proposal.outcome.site.shapes):
        said.append(
            tr(
                "Slope stability is not assessed, nor are the foundation and drainage. Have a geotechnical "
                "engineer check the design."
            )
        )
    for name in figures.unused_names(proposal):
        said.append(tr('Dump "{dump}" is left unused: the waste is better placed without it.', dump=name))
    if isinstance(proposal.own, str):
        said.append(
            tr(
                "The dumps as you drew them are not compared, since they have no plan. {why}",
                why=translated(proposal.own),
            )
        )
    elif proposal.own is not None and proposal.own.solution.value < proposal.outcome.solution.value:
        said.append(
            tr(
                "The dumps as you drew them do better than this design. They may have more spare room or "
                "other ramps, or leave the boundary."
            )
        )
    if any(len(stages or ()) > 1 for stages in proposal.choice.values()):
        said.append(tr("Land that opens later has a dump of its own, which stands on the one before it."))
    if any(len(found) > 1 for found in proposal.alternatives.values()):
        said.append(
            tr(
                "Each alternative is a project of its own in the design's folder. To take one, plan it: "
                "`dumpplan plan DESIGN/{folder}`.",
                folder=next(
                    folder
                    for *_, folder, each in figures.listed(proposal)
                    if each.outcome is not proposal.outcome
                ),
            )
        )
    return said


def closing_text(proposal: Proposal) -> str:
    sites = figures.alternative_table(proposal).groupby("dump", sort=False)
    tables = [*(alternatives(proposal, rows) for _, rows in sites), dumps(proposal), comparison(proposal)]
    return "\n\n".join([*(table.text() for table in tables), "\n".join(notes(proposal))])
