"""Time the screening of Heishan, and check it against denser sections and against xslope.

python -m benchmarks.stability [PROJECT]

xslope is no dependency. Install it where this script can import it, or that part is skipped.
"""

import contextlib
import importlib.util
import io
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import shapely
from scipy import ndimage

from benchmarks.measure import print_row
from blockmodel.designs.shape import DumpShape
from blockmodel.progress.history import DumpHistory
from blockmodel.stability.cutting import Analysis, Slopes
from blockmodel.stability.screening import Screener
from blockmodel.stability.search import critical_slip
from blockmodel.stability.section import Section, Soil, Strengths
from blockmodel.surfaces.surface import GridSurface
from dumpplan.building.site import Site
from dumpplan.closure.land import dump_histories
from dumpplan.loading import load_site
from dumpplan.results.outcome import solve_site
from dumpplan.stability.assessment import Assessment, assess
from mineio.project.stability_schema import FoundationLayer, Stability, Strength
from planner.rules.problem import Placements

HEISHAN = Path(__file__).resolve().parent.parent / "sample_data" / "heishan"
# Assumptions: a rockfill on a clay that is weak enough for deep slips to matter.
ASSUMED = Stability(
    waste=Strength(cohesion=10, friction=37, unit_weight=20),
    foundation=[FoundationLayer(thickness=8, cohesion=40, friction=12, unit_weight=19)],
)
ROUGH = [
    Strengths(Soil(10, 37, 20), ((8, Soil(40, 6, 19)),)),
    Strengths(Soil(5, 36, 20, 0.1), ((2, Soil(20, 28, 19)), (0.5, Soil(0, 12, 19))), seismic=0.1),
    Strengths(Soil(15, 33, 20)),
]
SEEDS, DENSER, COMPARED = 12, 5, 3
T = TypeVar("T")


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """In seconds of processor time."""
    start = time.process_time()
    return work(), time.process_time() - start


def screen(site: Site, plan: Placements) -> Assessment:
    site = replace(site, spec=site.spec.model_copy(update={"stability": site.spec.stability or ASSUMED}))
    histories, drawing = timed(lambda: dump_histories(site, plan))
    found, screening = timed(lambda: assess(site, histories))
    sections = len(found.table.drop_duplicates(["dump", "section"]))
    print_row("periods", "rows", "distinct sections", "surfaces, s", "screening, s")
    print_row(len(site.problem.periods), len(found.table), sections, f"{drawing:.1f}", f"{screening:.1f}")
    return found


def denser_plan(found: Assessment, plan: Placements) -> None:
    """The least factor of each dump in each period, against that of denser sections."""
    dense = assess(found.site, dump_histories(found.site, plan), DENSER / 2)
    missed = [
        a.analysis.factor / b.analysis.factor - 1 for a, b in zip(found.critical, dense.critical, strict=True)
    ]
    print_row("least factors", "missed by, at the median", "at most")
    print_row(len(missed), f"{np.median(missed):+.1%}", f"{max(missed):+.1%}")


def rough_dump(seed: int) -> DumpShape:
    """On a slope of up to 12%, with hummocks and gullies of 3 to 8 m that are 60 to 200 m apart."""
    random = np.random.default_rng(seed)
    bumps = ndimage.gaussian_filter(random.normal(size=(200, 200)), random.uniform(2.5, 8))
    z = random.uniform(3, 8) * bumps / bumps.std() + random.uniform(0, 0.6) * np.arange(-100, 100)
    toe = shapely.affinity.scale(shapely.Point(0, 0).buffer(300), 1.2, random.uniform(0.7, 1.2))
    lift, berm = random.choice([10, 15, 20]), random.choice([0, 8, 15])
    return DumpShape("rough", GridSurface(-500, -500, 5, 5, z), 50, lift, berm_width=berm, footprint=toe)


def denser_sections(seeds: range) -> None:
    print_row("seed", "sections", "least factor", "denser sections", "their least", "missed by")
    for seed in seeds:
        slopes = Slopes.alone(DumpHistory.of_design(rough_dump(seed)).at(0), ROUGH[seed % len(ROUGH)])
        usual, dense = Screener().screen(slopes), Screener(DENSER).screen(slopes)
        least, lower = usual[0].analysis.factor, dense[0].analysis.factor
        print_row(seed, len(usual), f"{least:.3f}", len(dense), f"{lower:.3f}", f"{least / lower - 1:+.1%}")


def xslope_model(section: Section) -> dict[str, Any]:
    """The layers are thinned to 5 cm, as a person would draw them, which makes xslope faster."""
    from xslope.fileio import build_ground_surface_from_polygons

    lines = [
        shapely.LineString(np.column_stack([section.distance, top])).simplify(0.05) for top in section.tops.T
    ]
    floor = section.tops.min() - 1
    under = [shapely.Polygon([*line.coords, (section.distance[-1], floor), (0, floor)]) for line in lines]
    polygons = [
        {"polygon": part, "mat_id": n}
        for n in range(len(section.soils))
        for part in shapely.get_parts(under[n].difference(shapely.union_all(under[n + 1 :])))
        if part.area > 5
    ]
    surface, domain = build_ground_surface_from_polygons(polygons)
    materials = [
        {"name": str(n), "gamma": soil.unit_weight, "option": "mc", "c": soil.cohesion, "phi": soil.friction}
        | {"d": 0, "psi": 0, "u": "ru" if soil.ru else "none", "ru": soil.ru}
        for n, soil in enumerate(section.soils)
    ]
    model = {
        "materials": materials,
        "polygons": polygons,
        "ground_surface": surface,
        "domain_polygon": domain,
    }
    model |= {key: [] for key in ("piezo_line", "dloads", "profile_lines", "circles", "non_circ")}
    return model | {"gamma_water": 9.81, "tcrack_depth": 0, "tcrack_water": 0, "k_seismic": section.seismic}


def against_xslope(analysis: Analysis) -> None:
    """xslope searches circles from its own grid, and wedges from straight lines through our slip's ends."""
    from xslope.search import circular_search, noncircular_search

    section, slip, depth = analysis.section, analysis.slip, analysis.section.min_depth
    model, last = xslope_model(section), len(slip.distance) - 1
    corners = [0, last // 6, last // 2, last - last // 3, last - last // 6, last]
    lifted = slip.elevation + np.where(np.isin(np.arange(last + 1), [0, last]), 0.06, 0.1)
    model["non_circ"] = [{"X": slip.distance[n], "Y": lifted[n], "Movement": "Free"} for n in corners]
    with contextlib.redirect_stdout(io.StringIO()):
        circles, first = timed(lambda: circular_search(model, "bishop", seed="grid", min_slip_depth=depth))
        wedges, second = timed(
            lambda: noncircular_search(model, "spencer", diagnostic=False, min_slip_depth=depth)
        )
    circle = critical_slip(section, circles_only=True)
    _, ours = timed(lambda: [critical_slip(replace(section)) for _ in range(20)])
    factors = [circle.factor if circle else np.nan, _least(circles[0]), slip.factor, _least(wedges[0])]
    times = f"{ours / 20 * 1000:.1f}", f"{first + second:.1f}", f"{(first + second) / (ours / 20):,.0f}"
    print_row(f"{analysis.height:.0f}", *(f"{factor:.3f}" for factor in factors), *times)


def _least(trials: list[dict[str, Any]]) -> float:
    return min((trial["FS"] for trial in trials), default=np.nan)


def compare(found: Assessment) -> None:
    if importlib.util.find_spec("xslope") is None:
        print("xslope is not installed, so it is not compared.")
        return
    distinct = {round(each.analysis.factor, 2): each.analysis for each in found.critical}
    print_row(
        "height, m", "circle", "xslope's", "any slip", "xslope's wedge", "ours, ms", "xslope, s", "ratio"
    )
    for analysis in list(distinct.values())[:COMPARED]:
        against_xslope(analysis)


if __name__ == "__main__":
    denser_sections(range(SEEDS))  # which also compiles the kernels
    outcome = solve_site(load_site(Path(sys.argv[1]) if sys.argv[1:] else HEISHAN), "greedy")
    assessment = screen(outcome.site, outcome.solution.placements)
    denser_plan(assessment, outcome.solution.placements)
    compare(assessment)
