"""Where a plan misses the required factor, and what would meet it."""

import math
from dataclasses import replace

from blockmodel.basics.messages import joined, tr
from blockmodel.designs.shape import DumpShape
from blockmodel.stability import remedies
from blockmodel.stability.cutting import Analysis
from blockmodel.stability.section import Strengths
from dumpplan.stability.assessment import Assessment, Critical, is_one_tip_head, strengths_of

ROOM_ENOUGH = 0.5  # of a design's room; if no berm or top keeps more, flatter faces are tried
FAILS = 1.0  # a slope with a lower factor is a hazard, whatever is required


def hazards(assessment: Assessment) -> list[str]:
    """A message for each dump that is too weak: the place, the factor and the remedies."""
    return [
        joined(" ", [_finding(assessment, each), *_remedies(assessment, each)])
        for each in assessment.weakest
        if each.fails or each.analysis.factor < FAILS
    ]


def shown(factor: float) -> float:
    """Rounded down to two places, so that one that fails never reads as enough.

    >>> shown(1.299)
    1.29
    """
    return math.floor(factor * 100 + 1e-9) / 100


def _finding(assessment: Assessment, weakest: Critical) -> str:
    site, (x, y, _) = assessment.site, weakest.analysis.place
    values = {"dump": site.spec.dump[weakest.dump].name, "period": site.problem.periods[weakest.period].label}
    figures = {"factor": shown(weakest.analysis.factor), "x": x, "y": y}
    if weakest.required is None:
        return tr(
            'Dump "{dump}" would fail: its factor of safety is {factor:.2f} at the end of {period}, near '
            "({x:.0f}, {y:.0f}).",
            **values,
            **figures,
        )
    return tr(
        'Dump "{dump}" is not stable enough: its factor of safety is {factor:.2f} at the end of {period}, '
        "near "
        "({x:.0f}, {y:.0f}), and {required:g} is required.",
        required=weakest.required,
        **values,
        **figures,
    )


def _remedies(assessment: Assessment, weakest: Critical) -> list[str]:
    site, required = assessment.site, weakest.required
    strengths = strengths_of(site, weakest.dump)
    if required is None:
        return []
    design = site.designs[weakest.dump]
    if remedies.least_factor(design, strengths) < required:
        return _of_design(design, weakest.analysis, strengths, required)
    if is_one_tip_head(site, weakest):
        return [
            tr(
                "The finished dump meets it, but here trucks tip down one face {height:.0f} m high. Lower "
                "tip_height, so that the dump is built from lower levels first.",
                height=weakest.analysis.height,
            )
        ]
    setback = remedies.least_setback(weakest.analysis, design, strengths, required)
    if setback is None:
        return [
            tr(
                "The finished dump meets it, but one lift's face fails on that ground. Use lower lifts, keep "
                "off that ground, or strip its weak layer."
            )
        ]
    return [
        tr(
            "The finished dump meets it, but this face does not. It would, with {berm:g} m between each "
            "crest "
            "and the toe above.",
            berm=setback,
        )
    ]


def _of_design(design: DumpShape, weakest: Analysis, strengths: Strengths, required: float) -> list[str]:
    """The berms and faces of a drawn design cannot be changed here, so its one section stands for it."""
    said, room, most = [], design.rough_room(), 0.0
    if design.design is not None and (berm := remedies.least_setback(weakest, design, strengths, required)):
        said.append(tr("Drawn with berms of {berm:g} m, that section would meet it.", berm=berm))
    searches = {
        "berm_width": remedies.least_berm,
        "top": remedies.highest_top,
        "face_angle": remedies.steepest_face,
    }
    for key in searches if design.design is None else ["top"]:
        if key == "face_angle" and most > ROOM_ENOUGH:  # tipped faces are flattened only by dozing
            continue
        if (value := searches[key](design, strengths, required)) is not None:
            left = replace(design, **{key: value}).rough_room() / room  # type: ignore[arg-type]
            most = max(most, left)
            said.append(
                tr(
                    "With {key} = {value:g} the design would meet it, and keep {left:.0%} of its room.",
                    key=key,
                    value=value,
                    left=left,
                )
            )
    return said or [
        tr(
            "No berm or lower top would meet it, as one lift fails alone. Use lower lifts or flatter "
            "faces, or strip the weak ground."
        )
    ]
