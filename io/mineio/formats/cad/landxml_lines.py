"""The lines, curves, spirals and vertical profiles of LandXML. Bad numbers raise ValueError."""

import math
from xml.etree.ElementTree import Element

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.lines import chainage
from blockmodel.basics.messages import tr
from mineio.drawings.drawing import Drawing, Line
from mineio.drawings.strings import join, without_repeats

Named = dict[str, list[float]]  # the CgPoints


def point_list(element: Element, level: float = math.nan) -> Floats:
    values = np.array((element.text or "?").split(), dtype=np.float64)
    if element.tag.endswith("3D"):
        return values.reshape(-1, 3)[:, [1, 0, 2]]
    return np.column_stack([values.reshape(-1, 2)[:, ::-1], np.full(len(values) // 2, level)])


def point_of(element: Element | None, named: Named) -> list[float]:
    words = ("" if element is None else element.text or "").split()
    if element is not None and not words:
        return _look_up(element.get("pntRef", ""), named)
    north, east, *level = map(float, words)
    return [east, north, level[0] if level else math.nan]


def _look_up(key: str, named: Named) -> list[float]:
    if key not in named:
        raise ValueError(tr('there is no CgPoint "{point}"', point=key))
    return named[key]


def add_feature(drawing: Drawing, name: str, feature: Element, named: Named) -> None:
    layer, pieces = feature.get("name", ""), []
    for part in feature.iterfind("{*}CoordGeom/*"):
        kind = part.tag.rpartition("}")[2]
        if listed := [child for child in part if "PntList" in child.tag]:
            pieces.append(point_list(listed[0]))
        elif kind == "Chain":
            pieces.append(np.array([_look_up(key, named) for key in (part.text or "?").split()]))
        elif kind in ("Line", "Curve", "Spiral") and part.find("{*}End") is not None:
            pieces.append(_piece(kind, part, named))
        elif kind != "Feature":
            drawing.skipped[layer, kind] += 1
    pieces = [piece for piece in pieces if len(piece)]
    profiles = feature.findall("{*}Profile/{*}ProfAlign")
    if profiles and pieces and len(profiles[0]) > 1:
        sentence = tr(
            '"{layer}" takes its levels from the profile "{profile}", of {count}.',
            layer=layer,
            profile=profiles[0].get("name", ""),
            count=len(profiles),
        )
        if len(profiles) > 1:
            drawing.account.guess(name, sentence)
        else:
            drawing.account.used.append(sentence)
        pieces = _on_profile(pieces, float(feature.get("staStart", 0)), *_profile(profiles[0]))
    drawing.lines += [Line(xyz, layer) for xyz in join(pieces, 0.01, turn=False)]


def _piece(kind: str, part: Element, named: Named) -> Floats:
    start, end = (np.array(point_of(part.find(f"{{*}}{key}"), named)) for key in ("Start", "End"))
    if kind == "Line":
        return np.array([start, end])
    first, last, clockwise = complex(*start[:2]), complex(*end[:2]), part.get("rot") == "cw"
    if kind == "Curve":
        centre = complex(*point_of(part.find("{*}Center"), named)[:2])
        sweep = (np.angle(last - centre) - np.angle(first - centre)) % math.tau - math.tau * clockwise
        along = np.linspace(0, 1, 2 + int(abs(sweep) / math.radians(1)))
        plan = centre + (first - centre) * np.exp(1j * sweep * along)
    else:
        # A clothoid, turned and scaled onto its ends. Other transitions differ from it by centimetres.
        along = np.linspace(0, 1, 33)
        middles = (along[1:] + along[:-1]) / 2
        entering, leaving = (
            1 / (float(part.get(key) or 0) or math.inf) for key in ("radiusStart", "radiusEnd")
        )
        heading = (
            float(part.get("length", abs(last - first)))
            * middles
            * (entering + (leaving - entering) * middles / 2)
        )
        if not np.isfinite(heading).all():
            raise ValueError(kind)
        shape = np.append(0, np.exp((-1j if clockwise else 1j) * heading).cumsum())
        plan = first + (last - first) * shape / shape[-1]
    return np.column_stack([plan.real, plan.imag, start[2] + along * (end[2] - start[2])])


def _profile(profile: Element) -> tuple[Floats, Floats]:
    """Stations and levels, with each vertical curve as a parabola."""
    parts = [part for part in profile if (part.text or "").split()]
    corners = np.array([(part.text or "").split() for part in parts], dtype=np.float64).reshape(-1, 2)
    points = [corners[:1]]
    for part, before, corner, after in zip(parts[1:], corners, corners[1:], corners[2:], strict=False):
        half = float(part.get("length", 0)) / 2
        back, ahead = float(part.get("lengthIn", half)), float(part.get("lengthOut", half))
        if not (back > 0 and ahead > 0 and before[0] < corner[0] < after[0]):
            points.append(corner[None])
            continue
        start = corner + (before - corner) * back / (corner[0] - before[0])
        end = corner + (after - corner) * ahead / (after[0] - corner[0])
        t = np.linspace(0, 1, 17)[:, None]
        points.append((1 - t) ** 2 * start + 2 * t * (1 - t) * corner + t**2 * end)
    stations, levels = np.vstack([*points, corners[-1:]]).T
    return np.maximum.accumulate(stations), levels


def _on_profile(pieces: list[Floats], station: float, stations: Floats, levels: Floats) -> list[Floats]:
    """Beyond the profile's ends there are no levels."""
    raised = []
    for piece in pieces:
        own = station + chainage(piece)
        at = np.union1d(own, stations[(stations > own[0] + 0.01) & (stations < own[-1] - 0.01)])
        covered = (at >= stations[0] - 0.5) & (at <= stations[-1] + 0.5)
        z = np.where(covered, np.interp(at, stations, levels), np.nan)
        raised.append(
            without_repeats(np.column_stack([*(np.interp(at, own, axis) for axis in piece.T[:2]), z]))
        )
        station = own[-1]
    return raised
