"""Write a design's folder."""

import json
from pathlib import Path

from blockmodel.basics.messages import speaking
from dumpplan.choices import PROJECT_FILE
from dumpplan.designing.designer import Proposal
from dumpplan.proposal import figures
from dumpplan.proposal.drawings import write_drawings, write_layout
from dumpplan.proposal.page import report_page
from dumpplan.proposal.project_text import project_text
from mineio.writers.csv_table import write_csv
from mineio.writers.folder import replacing


def write_design(proposal: Proposal, folder: Path, lang: str) -> None:
    with replacing(folder, proposal.data.inputs) as scratch, speaking(lang):
        crests = write_drawings(proposal, scratch)
        write_csv(scratch / "alternatives.csv", figures.alternative_table(proposal))
        texts = {
            PROJECT_FILE: project_text(proposal, proposal.choice, proposal.outcome.site, folder),
            "design.json": json.dumps(figures.summary(proposal), indent=2, allow_nan=False) + "\n",
            "report.html": report_page(proposal, crests),
        }
        for _, _, inner, (_, choice, outcome) in figures.listed(proposal):
            (scratch / inner).mkdir(parents=True)
            write_layout(choice, outcome.site, scratch / inner)
            texts[f"{inner}/{PROJECT_FILE}"] = project_text(proposal, choice, outcome.site, folder / inner)
        for name, text in texts.items():
            (scratch / name).write_bytes(text.encode("utf-8", "replace"))
