"""Small seeded problems, and their exact optimum from one monolithic MIP written straight from the rules."""

import math
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import shapely
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from blockmodel.basics.periods import Period
from blockmodel.blocks.voxels import lay_grids
from blockmodel.designs.shape import DumpShape
from blockmodel.haulage.access import Layout
from blockmodel.model import build_blocks
from blockmodel.surfaces.surface import GridSurface
from planner.rules.problem import Cycles, DumpRules, Entrance, Material, Placements, Problem, Stream
from planner.rules.rates import Rates


def plane(level=0.0, east=0.0, origin=(0.0, 0.0), size=3000):
    """Ground at `level` at the origin, rising `east` metres for each metre east."""
    x = np.arange(-size + 50, size, 100.0)
    return GridSurface(origin[0] - size, origin[1] - size, 100, 100, np.tile(level + east * x, (len(x), 1)))


def blocks_of(shapes, size, entrances, strip_width=None, azimuth=None, grade=0.08, approach=None):
    dx, dy = size if isinstance(size, tuple) else (size, size)
    layouts = [
        Layout(
            np.array(at, float), np.array(approach or [0.0] * len(at)), grade, strip_width or 2 * dx, azimuth
        )
        for at in entrances
    ]
    return build_blocks(shapes, lay_grids(shapes, dx, dy), layouts)


def problem_of(blocks, dumps, demand, road=None, entrances=None, streams=None, **more):
    demand = np.atleast_2d(np.array(demand, float))
    entrances = entrances or [Entrance("gate", d) for d in range(len(dumps))]
    road = np.broadcast_to(0.0 if road is None else road, (*demand.shape, len(entrances))).astype(float)
    streams = streams or [Stream(k, 0) for k in range(len(demand))]
    fields = {
        "periods": tuple(Period(str(2030 + t), 2030 + t, 2030.0 + t, 1.0) for t in range(demand.shape[1])),
        "sources": tuple(f"pit {s}" for s in range(max(s.source for s in streams) + 1)),
        "materials": (Material("rock"),),
        "reachable": np.ones(road.shape, bool),
        "road_rise": np.zeros(road.shape),
    }
    return Problem(
        **{**fields, **more},
        blocks=blocks,
        dumps=tuple(dumps),
        entrances=tuple(entrances),
        streams=tuple(streams),
        demand=demand,
        approach=road,
        road_haul=road,
    )


def box_blocks(columns, rows, lifts, entrance=(-10, 10, 0), **layout):
    """A box of whole 20 × 20 × 10 m blocks."""
    shape = DumpShape(
        "box", plane(), 10.0 * lifts, 10, 90, footprint=shapely.box(0, 0, 20 * columns, 20 * rows)
    )
    return blocks_of([shape], 20, [[entrance]], **layout)


def two_rows():
    """Two dumps, each a row of ten such blocks, and their rules."""
    shapes = [DumpShape("d", plane(), 10, 10, 90, footprint=shapely.box(0, y, 200, y + 20)) for y in (0, 100)]
    return blocks_of(shapes, 20, [[(0, 10, 10)], [(0, 110, 10)]]), [DumpRules("a", 0), DumpRules("b", 0)]


def covered_site(advance, acid):
    """Five periods fill four fifths of a box. A share `acid` of the waste needs cover within a period."""
    blocks, materials = box_blocks(24, 8, 4), (Material("rock"), Material("acid", 10, 1))
    demand = np.outer([1 - acid, acid], np.full(5, 0.16 * blocks.volume.sum())).round()
    streams, dumps = [Stream(0, 0), Stream(0, 1)], [DumpRules("box", 20, advance)]
    return problem_of(blocks, dumps, demand, 1000, streams=streams, materials=materials, discount_rate=0.1)


def plan_of(*rows):
    """From rows of block, period, volume and, if there are several, stream."""
    block, period, volume, stream = np.array([(*row, 0)[:4] for row in rows]).T
    return Placements(block.astype(int), period.astype(int), stream.astype(int), volume.astype(float))


def random_problem(seed, site_rules=False, cover=False, ways=False):
    """With `ways`, some blocks may not be filled early, and few lifts may work at once."""
    rng = np.random.default_rng(seed)
    shapes, gates, entrances, dumps = [], [], [], []
    periods = int(rng.integers(2, 4))
    for d in range(1 if cover else int(rng.integers(1, 3))):
        columns, rows, lifts = (
            (rng.integers(3, 6), 3, 3) if cover else (rng.integers(2, 4), rng.integers(1, 3), 2)
        )
        ground = plane(east=0 if cover else rng.uniform(0, 0.3), origin=(200 * d, 0))
        outline = shapely.box(200 * d, 0, 200 * d + 20 * columns, 20 * rows)
        shapes.append(DumpShape(f"dump {d}", ground, 10.0 * lifts, 10, 90, footprint=outline))
        ends = [(200 * d - 10, 10, rng.choice([0, 20])), (200 * d + 20 * columns + 10, 10, 10)]
        gates.append(ends[: rng.integers(1, 3)])
        entrances += [Entrance(f"gate {n}", d) for n in range(len(gates[-1]))]
        advance, land = rng.choice(["strips", "lifts", "free"]), rng.choice([0, 30])
        dumps.append(DumpRules(f"dump {d}", rng.choice([0, 20, 30]), str(advance), 2, land_cost=float(land)))
    with patch("blockmodel.blocks.voxels.SAMPLES", 2000):  # the volumes are made up below anyway
        blocks = blocks_of(shapes, 20, gates, 25, rng.choice([None, None, 90.0]))
    blocks = replace(blocks, volume=(blocks.volume * rng.uniform(0.4, 1, len(blocks))).round(3))
    streams = [Stream(k, 0) for k in range(rng.integers(1, 3))]
    demand = rng.uniform(0.1, 1, (len(streams), periods))
    demand *= blocks.volume.sum() * rng.uniform(0.8 if cover else 0.2, 0.95) / demand.sum()
    more = {"materials": (Material("rock"), Material("acid", 10.0 if cover else None, rng.choice([None, 1])))}
    if cover:
        streams.append(Stream(0, 1))
        demand = np.vstack([demand * 0.97, 1200 * (np.arange(periods) == rng.integers(periods))])
    elif site_rules:
        streams[-1] = Stream(streams[-1].source, 1)
        choices = {
            "opens": 1,
            "closes": periods - 2,
            "max_volume": 0.7 * demand.sum(axis=0).max(),
            "max_rise": 10,
        }
        choices["materials"] = frozenset({0})
        dumps[0] = replace(dumps[0], **{key: value for key, value in choices.items() if rng.random() < 0.3})
        more["reachable"] = rng.random((*demand.shape, len(entrances))) < 0.93
    road = rng.uniform(200, 900, (len(demand), periods if rng.random() < 0.5 else 1, len(entrances)))
    hours = np.broadcast_to(0.05 + road / 8000, (2, *demand.shape, len(entrances)))
    cycles = Cycles(hours, np.tile(blocks.haul / 6000, (2, 1)), rng.uniform(0.01, 0.02, len(demand)))
    if site_rules and rng.random() < 0.3:
        cycles = replace(cycles, max_hours=0.17 * (cycles.loads @ demand).max())
    more |= {"objective": str(rng.choice(["work", "cost", "hours"])), "discount_rate": rng.choice([0, 0.1])}
    if ways:
        dumps = [replace(dump, active_lifts=1) if rng.random() < 0.7 else dump for dump in dumps]
        more["earliest"] = rng.integers(1, periods, len(blocks)) * (rng.random(len(blocks)) < 0.1)
        demand *= 0.7
    return problem_of(
        blocks,
        dumps,
        demand.round(),
        road,
        entrances,
        streams,
        rates=Rates(5.34, 0.7, 1.27, 0.019),
        cycles=cycles,
        **more,
    )


def needed_by(problem, b):
    """Every block that must be full before block b is started."""
    blocks, rules = problem.blocks, problem.dumps[problem.blocks.dump[b]]
    apart = np.hypot(*(blocks.centres() - blocks.centres()[b])[:, :2].T)
    needs = (blocks.lift == blocks.lift[b] - 1) & (apart <= rules.lag + 1e-6)
    needs |= (blocks.lift < blocks.lift[b]) & (apart == 0)
    needs |= np.arange(len(blocks)) == blocks.parent[b]
    if rules.advance != "free":
        needs |= (blocks.lift == blocks.lift[b]) & (blocks.strip == blocks.strip[b] - 1)
    if rules.advance == "lifts":
        needs |= blocks.lift < blocks.lift[b]
    return np.flatnonzero(needs & (blocks.dump == blocks.dump[b]))


def exact_optimum(problem):
    """None if there is no plan. Cover is taken as one block all round, in a dump that is a box."""
    blocks, (streams, periods) = problem.blocks, problem.demand.shape
    count = len(blocks)
    x = np.arange(count * streams * periods).reshape(count, streams, periods)  # share of the block
    full = x.size + np.arange(count * periods).reshape(count, periods)
    tiers = (len(problem.dumps), blocks.tier.max() + 1, periods)
    active = x.size + full.size + np.arange(math.prod(tiers)).reshape(tiers)
    cost, upper, rows = np.zeros(active.max() + 1), np.ones(active.max() + 1), []

    def row(low, high, *terms):
        pairs = [np.broadcast_arrays(np.ravel(columns), np.ravel(values)) for columns, values in terms]
        rows.append((low, high, *map(np.concatenate, zip(*pairs, strict=True))))

    for b in range(count):
        rules, needs = problem.dumps[blocks.dump[b]], needed_by(problem, b)
        cell = np.column_stack([blocks.i - blocks.i[b], blocks.j - blocks.j[b], blocks.lift - blocks.lift[b]])
        around = np.flatnonzero(np.abs(cell).max(axis=1) <= 1)
        row(0, 1, (x[b], 1))
        for t in range(periods):
            row(0, np.inf, (x[b, :, : t + 1], 1), (full[b, t], -1))
            row(-np.inf, 0, (x[b, :, t], 1), (active[blocks.dump[b], blocks.tier[b], t], -1))
            if problem.earliest is not None and t < problem.earliest[b]:
                row(0, 0, (x[b, :, t], 1))
            for p in needs:
                row(-np.inf, 0, (x[b, :, : t + 1], 1), (full[p, t], -1))
            if math.isfinite(rules.max_rise):  # one lift a period
                for p in np.flatnonzero((cell == (0, 0, -1)).all(axis=1) & (blocks.dump == blocks.dump[b])):
                    row(-np.inf, 0, (x[b, :, : t + 1], 1), (full[p, t - 1], -1 if t else 0))
            for k, stream in enumerate(problem.streams):
                cost[x[b, k, t]] = blocks.volume[b] * problem.price(np.array([b]), k, t)[0]
                taken = rules.materials is None or stream.material in rules.materials
                upper[x[b, k, t]] = (
                    taken and rules.opens <= t <= rules.closes and problem.reachable[k, t, blocks.entrance[b]]
                )
                if (material := problem.materials[stream.material]).cover:
                    upper[x[b, k, t]] *= len(around) == 27
                    due = min(
                        t + (periods if material.cover_within is None else material.cover_within), periods - 1
                    )
                    for p in around:
                        row(-np.inf, 0, (x[b, k, t], 1), (full[p, due], -1))
    for t in range(periods):
        for k in range(streams):
            row(problem.demand[k, t], problem.demand[k, t], (x[:, k, t], blocks.volume))
        for d, rules in enumerate(problem.dumps):
            row(0, rules.active_lifts or np.inf, (active[d, :, t], 1))
            row(
                0,
                rules.max_volume,
                *((x[:, k, t], blocks.volume * (blocks.dump == d)) for k in range(streams)),
            )
        if math.isfinite(problem.max_hours):
            hours = [(x[:, k, t], blocks.volume * problem.truck(slice(None), k, t)) for k in range(streams)]
            row(0, problem.max_hours, *hours)
    low, high, columns, values = zip(*rows, strict=True)
    index = np.repeat(np.arange(len(rows)), [len(c) for c in columns]).astype(np.int32)
    matrix = coo_array(
        (np.concatenate(values), (index, np.concatenate(columns).astype(np.int32))), (len(rows), len(cost))
    )
    result = milp(
        cost,
        constraints=LinearConstraint(matrix, low, high),
        integrality=np.arange(len(cost)) >= x.size,
        bounds=Bounds(0, upper),
        options={"mip_rel_gap": 1e-8},
    )
    return result.fun if result.status == 0 else None
