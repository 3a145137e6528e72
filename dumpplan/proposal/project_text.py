"""The user's project file, rewritten with the designed dumps in place of the boundaries."""

import os
from pathlib import Path
from typing import Any

import tomlkit
from pydantic import BaseModel
from tomlkit.items import Table

from blockmodel.basics.messages import tr
from dumpplan.building.site import Site
from dumpplan.designing.choice import Choice
from dumpplan.designing.designer import Proposal
from dumpplan.proposal.drawings import RAMPS, TOES, layers_of
from mineio.files.reference import FileRef
from mineio.project.toml_values import inline

REPLACED = ("boundary", "zone", "spare", "footprint", "design", "top", "ramps", "phases", "after")
STEERED = ("berm_width", "lag")  # stability may have widened them


def project_text(proposal: Proposal, choice: Choice, site: Site, folder: Path) -> str:
    """`folder` is where the file will be. The inputs stay where they are, and are named from there."""
    data, document = proposal.data, tomlkit.parse(proposal.text)
    _point(document, data.spec, folder)
    for key, tables in (("road", data.spec.road), ("dump", data.spec.dump)):
        for text, read in zip(document.get(key, []), tables, strict=True):
            _point(text, read, folder)
    written, dumps = list(document.pop("dump")), tomlkit.aot()
    built, layers = iter(site.spec.dump), layers_of(site)
    for d, stages in sorted(choice.items()):
        keys = written[d].unwrap()
        if stages is None:
            next(built)
            dumps.append(written[d] if isinstance(written[d], Table) else _table(keys))
        for stage in stages or ():
            dump, layer = next(built), layers[stage.shape.name]
            table: dict[str, Any] = {
                "name": dump.name,
                "footprint": {"file": TOES, "layer": layer},
                "top": dump.top,
            }
            table |= {"ramps": {"file": RAMPS, "layer": layer}} | (
                {"after": dump.after} if dump.after else {}
            )
            table |= {key: value for key, value in keys.items() if key not in (*REPLACED, "name")}
            table |= {key: getattr(dump, key) for key in STEERED if key in dump.model_fields_set}
            if stage.opens:
                table["opens"] = data.waste.periods[stage.opens].label
            if data.spec.dump[d].zone:
                table["land_cost"] = dump.land_cost
            dumps.append(_table(table, zoned=bool(data.spec.dump[d].zone)))
    heading = tr(
        "Designed by `dumpplan design` from {file}. Run `dumpplan plan` on it as it is.", file=data.path.name
    )
    return "\n".join([f"# {heading}", tomlkit.dumps(document).rstrip(), "", tomlkit.dumps({"dump": dumps})])


def _point(written: Any, table: BaseModel, folder: Path) -> None:
    for key, ref in table:
        if not isinstance(ref, FileRef):
            continue
        holder, at = (written[key], "file") if isinstance(written[key], dict) else (written, key)
        tiles = holder[at] if isinstance(holder[at], list) else None
        for number, tile in enumerate(ref.each):
            try:
                path = Path(os.path.relpath(tile.file.resolve(), folder.resolve())).as_posix()
            except ValueError:  # on another drive
                path = tile.file.as_posix()
            if tiles is None:
                holder[at] = path
            elif isinstance(tiles[number], str):
                tiles[number] = path
            else:
                tiles[number]["file"] = path


def _table(keys: dict[str, Any], zoned: bool = False) -> Table:
    table: Any = tomlkit.table()
    for key, value in keys.items():
        table[key] = inline(value)
    if isinstance(ramps := keys.get("ramps"), dict) and ramps["file"] == RAMPS:
        table.item("ramps").comment(tr('after moving the toe or the top, move these too, or write "auto"'))
    if zoned:
        table.item("land_cost").comment(tr("the mean over the zones that it covers"))
    return table
