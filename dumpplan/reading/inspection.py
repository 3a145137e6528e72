"""What a file holds, for `dumpplan inspect`."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from blockmodel.basics.errors import InputError, concerning
from blockmodel.basics.messages import joined, phrase, speaking, tr, translated
from dumpplan.reading.pits.inspection import pit_facts, pit_lines
from mineio.drawings.account import Account
from mineio.drawings.coordinates import looks_like_degrees
from mineio.drawings.drawing import Drawing
from mineio.drawings.systems import crs_name, parse_crs
from mineio.files.reference import FileRef
from mineio.files.text import listing
from mineio.formats.gis.bands import choose_band, read_cells
from mineio.formats.gis.raster import open_raster, raster_bounds
from mineio.formats.readers import identify, read_drawing
from mineio.pits.preview import is_block_model
from mineio.schedule.entries import read_schedule
from mineio.schedule.layout import NoSchedule

_GRIDS = {
    "GTiff": "GeoTIFF",
    "HFA": "Erdas Imagine",
    "AAIGrid": phrase("Esri ASCII grid"),
    "AIG": phrase("Esri grid"),
}
_GRIDS |= dict.fromkeys(("GSAG", "GSBG", "GS7BG"), phrase("Surfer grid"))
_ROW_PARTS = {
    "source": phrase("source {value}"),
    "material": phrase("material {value}"),
    "haul": phrase("haul {value:g} m"),
    "rise": phrase("rise {value:g} m"),
}
Facts = dict[str, Any]


def inspect_file(path: Path, as_json: bool = False) -> str:
    """Coordinates are as the file has them, with x the easting."""
    facts: Facts = {
        "format": "",
        "layers": [],
        "points": 0,
        "lines": 0,
        "triangles": 0,
        "bounds": None,
        "crs": None,
    }
    with concerning(file=path):
        facts |= _facts(path)
    notes = facts.setdefault("notes", [])
    if facts["crs"]:
        facts["crs"] = crs_name(parse_crs(facts["crs"], path.name))
    elif (box := facts["bounds"]) and looks_like_degrees((box[0], box[1], box[3], box[4])):
        notes.append(tr('The coordinates look like degrees. If they are, give the file crs = "EPSG:4326".'))
    if not as_json:
        return _as_text(path.name, facts)
    with speaking("en"):  # programs read it
        return json.dumps(
            facts | {"format": translated(facts["format"]), "notes": list(map(translated, notes))}, indent=2
        )


def _facts(path: Path) -> Facts:
    ref, module = FileRef(file=path), identify(path)
    if module == "raster":
        return _raster(ref)
    if is_block_model(ref):
        return pit_facts(ref)
    try:
        return _drawing(read_drawing(ref))
    except InputError as refusal:
        if module != "survey.vertices" or path.stat().st_size > 1_000_000:
            raise
        try:
            return _schedule(ref)
        except NoSchedule:
            raise refusal from None


def _schedule(ref: FileRef) -> Facts:
    schedule = read_schedule(ref)
    rows = [
        {"period": schedule.periods[row.period].label, "amount": row.amount, "unit": row.unit}
        | {
            key: value
            for key in ("source", "material", "haul", "rise")
            if (value := getattr(row, key)) is not None
        }
        for row in schedule.rows
    ]
    return {"format": tr("Schedule"), "rows": rows}


def _raster(ref: FileRef) -> Facts:
    from rasterio.windows import Window

    with open_raster(ref.file) as raster:
        account = Account()
        band = choose_band(raster, ref, account)
        low, high, known = np.nan, np.nan, 0
        step = max(1, 4_000_000 // raster.width)
        for top in range(0, raster.height, step):
            window = Window(0, top, raster.width, min(step, raster.height - top))
            z = read_cells(raster, ref.file.name, band, account, window=window).ravel()
            low, high = np.fmin(low, np.fmin.reduce(z)), np.fmax(high, np.fmax.reduce(z))
            known += int(np.isfinite(z).sum())
        west, south, east, north = raster_bounds(raster)
        return {
            "format": _GRIDS.get(raster.driver, tr("{driver} grid", driver=raster.driver)),
            "points": known,
            "bounds": _numbers([west, south, low, east, north, high]),
            "crs": raster.crs.to_wkt() if raster.crs else None,
            "cells": [raster.width, raster.height],
            "cell_size": list(raster.res),
            "no_data": raster.width * raster.height - known,
        }


def _numbers(values: list[Any]) -> list[float | None]:
    return [float(value) if np.isfinite(value) else None for value in values]


def _counts(drawing: Drawing) -> dict[str, int]:
    corners = np.concatenate([np.empty((0, 3)), *(mesh.xyz for mesh in drawing.meshes)])
    corners = corners[np.lexsort(corners.T)]
    shared = int((corners[1:] != corners[:-1]).any(axis=1).sum()) + bool(len(corners))
    return {
        "points": shared + sum(len(part.xyz) for part in drawing.parts[len(drawing.meshes) :]),
        "lines": len(drawing.lines),
        "triangles": sum(len(mesh.triangles) for mesh in drawing.meshes),
    }


def _drawing(drawing: Drawing) -> Facts:
    layers = {layer: Drawing(drawing.format) for layer in drawing.layers}
    for kind in ("lines", "meshes", "points"):
        for part in getattr(drawing, kind):
            getattr(layers[part.layer], kind).append(part)
    by_layer = {layer: _counts(content) for layer, content in layers.items()}
    notes = [tr("Skipped: {kinds}.", kinds=drawing.skipped_kinds())] if drawing.skipped else []
    if drawing.north_first:
        notes.append(tr("The file lists northing first; x here is the easting."))
    if drawing.unit not in (None, 1):
        notes.append(
            tr("The file's unit is {unit:.7g} m, and is converted when it is used.", unit=drawing.unit)
        )
    if drawing.claimed_unit not in (None, "metres"):
        notes.append(
            tr(
                "The header says {unit}, which is often wrong. Metres are assumed unless units is set.",
                unit=drawing.claimed_unit,
            )
        )
    if hidden := [layer for layer in layers if layer in drawing.hidden]:
        notes.append(
            tr("Switched off or frozen, so used only when named: {layers}.", layers=", ".join(hidden))
        )
    notes += drawing.account.used + drawing.account.unused
    fields = [*(line.attributes for line in drawing.lines), *(points.fields for points in drawing.points)]
    if keys := list(dict.fromkeys(key for some in fields for key in some)):
        notes.append(tr("Fields: {fields}.", fields=listing(keys)))
    return {
        "format": drawing.format,
        "layers": [layer for layer in layers if layer],
        **{key: sum(counts[key] for counts in by_layer.values()) for key in ("points", "lines", "triangles")},
        "bounds": _numbers(list(np.concatenate(drawing.extent()))) if drawing.parts else None,
        "crs": drawing.crs,
        "by_layer": {layer: counts for layer, counts in by_layer.items() if layer},
        "notes": notes,
    }


def _as_text(name: str, facts: Facts) -> str:
    lines = [joined(": ", [name, tr(facts["format"])])]
    if "rows" in facts:
        for row in facts["rows"]:
            extra = [tr(template, value=row[key]) for key, template in _ROW_PARTS.items() if key in row]
            lines.append(
                f"  {row['period']:<10}{row['amount']:>16,.0f} {row['unit']:<3} {', '.join(extra)}".rstrip()
            )
        return "\n".join(lines)
    if "cells" in facts:
        (columns, rows), (dx, dy) = facts["cells"], facts["cell_size"]
        lines.append(
            "  "
            + tr(
                "{columns:,} by {rows:,} cells of {dx:g} by {dy:g}; {empty:,} hold no data",
                columns=columns,
                rows=rows,
                dx=dx,
                dy=dy,
                empty=facts["no_data"],
            )
        )
    elif "blocks" in facts:
        lines += pit_lines(facts)
    else:
        lines.append(f"  {_tally(facts)}")
    for axis, low, high in zip("xyz", facts["bounds"] or [], (facts["bounds"] or [])[3:], strict=False):
        lines.append(
            f"  {axis}  "
            + (tr("none") if low is None else tr("{low:,.3f} to {high:,.3f}", low=low, high=high))
        )
    lines.append("  crs  " + (facts["crs"] or tr("none given")))
    lines += [
        "  " + tr('layer "{layer}": {counts}', layer=layer, counts=_tally(counts))
        for layer, counts in facts.get("by_layer", {}).items()
    ]
    return "\n".join(lines + [f"  {note}" for note in facts["notes"]])


def _tally(counts: Facts) -> str:
    said = {
        "points": tr("{count:,} points", count=counts["points"]),
        "lines": tr("{count:,} lines", count=counts["lines"]),
        "triangles": tr("{count:,} triangles", count=counts["triangles"]),
    }
    return joined(", ", (text for key, text in said.items() if counts[key])) or tr("nothing")
