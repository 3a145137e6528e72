"""Take each step of the search once on a toy site, so that its loops are compiled before the clock starts."""

from dataclasses import replace
from functools import cache

import numpy as np
import shapely

from blockmodel.basics.periods import Period
from blockmodel.blocks.voxels import lay_grids
from blockmodel.designs.shape import DumpShape
from blockmodel.haulage.access import Access
from blockmodel.model import cut_blocks
from blockmodel.ramps.limits import RoadLimits
from blockmodel.ramps.ramped import Setting, build_in
from blockmodel.surfaces.surface import GridSurface
from planner.annealing.coarse import anneal_coarse
from planner.annealing.coarse_model import CoarseModel
from planner.annealing.construction import Constructor
from planner.annealing.fine import FineAnnealer
from planner.audit import audit
from planner.branch_and_price.tree import Tree
from planner.relaxation.scaled import ScaledProblem
from planner.rules.precedence import precedence
from planner.rules.problem import DumpRules, Entrance, Material, Placements, Problem, Stream
from planner.solvers.clock import Clock
from planner.tuning import TUNING


@cache
def warm_up() -> None:
    problem, rng = _toy(), np.random.default_rng(0)
    tuning = replace(TUNING, coarse_moves=1, sweeps=1, min_stages=1, pricing_rounds=1)
    scaled, position = (
        ScaledProblem(problem, precedence(problem), tuning, Clock()),
        np.arange(len(problem.blocks)),
    )
    Tree(scaled, position, 0.0)
    audit(problem, Placements.joined([]))
    constructor = Constructor(scaled)
    candidate = constructor.round_off(anneal_coarse(CoarseModel(scaled, position), np.ones(1), rng), position)
    FineAnnealer(constructor, rng).anneal(candidate, 0.1)


def _toy() -> Problem:
    """A cube of 27 blocks, of which the middle one takes acid-forming rock."""
    ground = GridSurface(-50, -50, 100, 100, np.zeros((1, 1)))
    shapes = [DumpShape("cube", ground, 30.0, 10.0, 90.0, footprint=shapely.box(0, 0, 30, 30))]
    ramped = build_in(
        Setting(shapes[0], np.array([[0.0, 15.0, 30.0]]), RoadLimits(0.1, 10.0, 10.0, 30.0, 5.0)), []
    )
    road = np.ones((2, 1, 1))
    return Problem(
        blocks=cut_blocks(ramped, lay_grids(shapes, 10.0, 10.0)[0], Access(np.zeros(1), 10.0), 2_000),
        dumps=(DumpRules("cube", 10.0),),
        entrances=(Entrance("gate", 0),),
        periods=(Period("2030", 2030, 2030.0, 1.0),),
        sources=("pit",),
        materials=(Material("inert"), Material("acid", 10.0)),
        streams=(Stream(0, 0), Stream(0, 1)),
        demand=np.array([[26_000.0], [1000.0]]),
        reachable=road > 0,
        approach=road,
        road_haul=road,
        road_rise=road,
    )
