"""Small seeded problems, and their exact optimum from one monolithic MIP written straight from the rules."""

import math
from dataclasses import replace

import numpy as np
import shapely
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from blockmodel.basics.periods import Period
from blockmodel.basics.trees import path_to
from blockmodel.blocks.voxels import lay_grids
from blockmodel.designs.shape import DumpShape
from blockmodel.haulage.access import Access
from blockmodel.model import cut_blocks, join_blocks
from blockmodel.ramps.limits import BURIED, LEVEL, RoadLimits
from blockmodel.ramps.ramped import Setting, build_in
from blockmodel.surfaces.surface import GridSurface
from planner.rules.problem import Cycles, DumpRules, Entrance, Material, Placements, Problem, Stream
from planner.rules.rates import Rates

WIDTH = 10  # m of road, so that one fits on a single row of blocks
FEW = 2000  # verticals through a dump, which is enough where its walls follow the grid


def plane(level=0.0, east=0.0, origin=(0.0, 0.0), size=3000):
    """Ground at `level` at the origin, rising `east` metres for each metre east."""
    x = np.arange(-size + 50, size, 100.0)
    return GridSurface(origin[0] - size, origin[1] - size, 100, 100, np.tile(level + east * x, (len(x), 1)))


def blocks_of(shapes, size, ramps, strip_width=None, azimuth=None, width=WIDTH, samples=None):
    """`ramps` has a list of drawn lines for each dump. Each starts at an entrance of its own, and a lone
    point is an entrance on a lift's level. The sites are tiny, so a ramp may be as steep as it likes.

    A shape that stands on the one before it, and has its name, is the next phase of that dump.
    """
    limits = RoadLimits(grade=100, width=width, radius=1, tip_height=100, max_cut=100)
    built = []
    for shape, drawn in zip(shapes, ramps, strict=True):
        lines = [np.array(line, float, ndmin=2) for line in drawn]
        setting = Setting(shape, np.array([line[0] for line in lines]), limits)
        built.append(build_in(setting, [line for line in lines if len(line) > 1]))
    grids, dumps, entrances = lay_grids([each.shape for each in built], size, size), [], []
    for shape, ramped, grid, drawn in zip(shapes, built, grids, ramps, strict=True):
        if shape.name not in [other.name for other in shape.stands_on]:
            dumps.append([])
            entrances.append(len(drawn))
        access = Access(np.zeros(len(drawn)), strip_width or 2 * size, azimuth)
        dumps[-1].append(cut_blocks(ramped, grid, access, samples))
    return join_blocks(dumps, entrances)


def wall_ramp(wall, depth, lifts, start=0):
    """A ramp on a bank that climbs north along a box's wall, and so takes none of its room."""
    return [(wall, -10, start), *((wall, depth * (k + 0.5) / lifts, 10 * (k + 1)) for k in range(lifts))]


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


def box_blocks(columns, rows, lifts, **layout):
    """A box of whole 20 × 20 × 10 m blocks, with a ramp up its west wall. Each lift buries the one below's
    way in, and so waits for nearly all of it."""
    outline = shapely.box(0, 0, 20 * columns, 20 * rows)
    shape = DumpShape("box", plane(), 10.0 * lifts, 10, 90, footprint=outline)
    return blocks_of([shape], 20, [[wall_ramp(-WIDTH / 2, 20 * rows, lifts)]], samples=FEW, **layout)


def stepped_blocks(columns, rows, lifts, size=20):
    """Each lift stands a block in from the one below. Trucks keep to the berms, so lifts may advance
    together. The ramp is cut straight up the west end, with a landing on each berm."""
    outline = shapely.box(0, 0, 20 * columns, 20 * rows)
    shape = DumpShape("steps", plane(), 10.0 * lifts, 10, 90, 20, outline)
    ramp = [(10 * n, 10 * rows, 10 * ((n + 1) // 2)) for n in (-1, *range(1, 2 * lifts))]
    return blocks_of([shape], size, [[ramp]], samples=FEW)


def two_rows():
    """Two dumps, each a row of ten such blocks, and their rules."""
    shapes = [DumpShape("d", plane(), 10, 10, 90, footprint=shapely.box(0, y, 200, y + 20)) for y in (0, 100)]
    return blocks_of(shapes, 20, [[(0, 10, 10)], [(0, 110, 10)]], samples=FEW), [
        DumpRules(n, 0) for n in "ab"
    ]


def covered_site(advance, acid):
    """Five periods fill 80% of a dump. From the second, a share `acid` needs cover within a period."""
    blocks, materials = stepped_blocks(36, 10, 4), (Material("rock"), Material("acid", 10, 1))
    share = acid * np.array([0, 1, 1, 1, 1])
    demand = (np.array([1 - share, share]) * 0.16 * blocks.volume.sum()).round()
    streams, dumps = [Stream(0, 0), Stream(0, 1)], [DumpRules("steps", 20, advance)]
    return problem_of(blocks, dumps, demand, 1000, streams=streams, materials=materials, discount_rate=0.1)


def plan_of(*rows):
    """From rows of block, period, volume and, if there are several, stream."""
    block, period, volume, stream = np.array([(*row, 0)[:4] for row in rows]).T
    return Placements(block.astype(int), period.astype(int), stream.astype(int), volume.astype(float))


def random_problem(seed, site_rules=False, cover=False, ways=False, phases=False):
    """With `ways`, some blocks may not be filled early, and few lifts may work at once. With `phases`, the
    first phase of the first dump ends in its second column, so that two blocks may share a cell."""
    rng = np.random.default_rng(seed)
    shapes, ramps, entrances, dumps = [], [], [], []
    periods = int(rng.integers(2, 4))
    for d in range(1 if cover else int(rng.integers(1, 3))):
        columns, rows, lifts = (
            (rng.integers(4, 7), 3, 3) if cover else (rng.integers(2, 4), rng.integers(1, 3), 2)
        )
        ground = plane(east=0 if cover else rng.uniform(0, 0.3), origin=(200 * d, 0))
        outline = shapely.box(200 * d, 0, 200 * d + 20 * columns, 20 * rows)
        shapes.append(DumpShape(f"dump {d}", ground, 10.0 * lifts, 10, 90, footprint=outline))
        west, east, depth = 200 * d, 200 * d + 20 * columns, 20 * rows
        lines = [wall_ramp(west - WIDTH / 2, depth, lifts), wall_ramp(east + WIDTH / 2, depth, lifts, 10)]
        if not cover and rows > 1 and rng.random() < 0.5:  # cut into the dump, so that waste bears it
            lines[0] = [(west - 5, 5, 0), (east - 15, 5, 20)]
        if phases and not d:
            first = replace(shapes[0], footprint=shapely.box(0, 0, 40 if cover else 30, depth))
            shapes = [first, replace(shapes[0], stands_on=(first,))]
            climb = wall_ramp(-WIDTH / 2, depth, lifts)
            ramps += [[climb, lines[1][0]], [climb[0], lines[1]]]
        else:
            ramps.append(lines[: rng.integers(1, 3)])
        entrances += [Entrance(f"gate {n}", d) for n in range(len(ramps[-1]))]
        advance, land = rng.choice(["strips", "lifts", "free"]), rng.choice([0, 30])
        dumps.append(DumpRules(f"dump {d}", rng.choice([0, 20, 30]), str(advance), 2, land_cost=float(land)))
    blocks = blocks_of(shapes, 20, ramps, 25, rng.choice([None, None, 90.0]), samples=FEW)
    blocks = replace(blocks, volume=(blocks.volume * rng.uniform(0.4, 1, len(blocks))).round(3))
    streams = [Stream(k, 0) for k in range(rng.integers(1, 3))]
    demand = rng.uniform(0.1, 1, (len(streams), periods))
    demand *= blocks.volume.sum() * rng.uniform(*((0.97, 1) if cover else (0.2, 0.95))) / demand.sum()
    more = {"materials": (Material("rock"), Material("acid", 10.0 if cover else None, rng.choice([None, 1])))}
    if cover:
        streams.append(Stream(0, 1))
        acid = np.searchsorted(demand.sum(axis=0).cumsum(), (0.75 if phases else 0.5) * blocks.volume.sum())
        demand = np.vstack([demand * 0.98, 1200 * (np.arange(periods) == acid)])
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
        rates=Rates(5.34, 0.7 * (seed % 3 > 0), 1.27, 0.019),
        cycles=cycles,
        **more,
    )


def needs_table(problem):
    """[b, p]: whether block p must be full before block b is started."""
    whole, blocks, row = problem.blocks, problem.blocks.by_phase, np.arange(len(problem.blocks))
    xy, lift, tier, strip = blocks.centres()[:, :2], blocks.lift, blocks.tier, blocks.strip
    needs = np.zeros((len(row), len(row)), bool)
    for b in row:
        rules, apart = problem.dumps[whole.dump[b]], np.hypot(*(xy - xy[b]).T)
        needs[b] = (lift == lift[b] - 1) & (tier < tier[b]) & (apart <= rules.lag + 1e-6)
        needs[b] |= (lift < lift[b]) & (apart == 0) | (row == blocks.parent[b]) | blocks.heaped[b] & (row < b)
        if rules.advance != "free":
            needs[b] |= (tier == tier[b]) & (strip == strip[b] - 1)
        if rules.advance == "lifts":
            needs[b] |= tier < tier[b]
        needs[b] &= blocks.dump == blocks.dump[b]
        needs[b] |= np.isin(whole.dump, rules.after) | (whole.dump == whole.dump[b]) & (
            whole.phase < whole.phase[b]
        )
    for dump in blocks.dumps:
        needs[dump.rows, dump.rows] |= _for_the_ways(blocks, dump)
    return needs


def _for_the_ways(blocks, dump):
    """A block needs those that bear its way, and those whose way it would bury."""
    ways, grid, rows = dump.ways, dump.grid, dump.rows
    way, tier, centres = blocks.way[rows], blocks.tier[rows], blocks.centres()[rows]
    plan, bottom, order = shapely.points(centres[:, :2]), centres[:, 2] - grid.dz / 2, np.arange(len(way))
    drives = np.zeros((len(ways.parent), len(way)), bool)
    for b, last in enumerate(way):
        drives[path_to(ways.parent, last), b] = True
    needs = np.zeros((len(way), len(way)), bool)
    for n in np.flatnonzero(ways.parent >= 0):
        ends = np.array([ways.start[n], ways.xyz[n]])
        beyond = shapely.distance(plan, shapely.linestrings(ends)) - ways.margin(grid)
        if ways.on_waste[n]:
            depth = ends[:, 2].max() - bottom
            bears = (depth > LEVEL) & ((depth <= grid.dz + LEVEL) | (tier == ways.tier[n]))
            bears &= beyond <= ways.run * np.minimum(depth - np.minimum(depth, grid.dz) / 2, ways.tip_height)
            own = (way == n) & (blocks.stand[rows] != n)  # these build the stretch, one after another
            needs |= drives[n, :, None] & bears & ~(own[:, None] & own & (order >= order[:, None]))
        if ways.covered[n]:
            over = (beyond <= ways.run * grid.dz / 2) & (bottom + grid.dz > ends[:, 2].min() + BURIED)
            needs[over & (tier > tier[drives[n]].max())] |= drives[n]
    return needs


def exact_optimum(problem):
    """None if there is no plan. Cover is taken as one block all round, in a dump that is a box."""
    blocks, (streams, periods) = problem.blocks, problem.demand.shape
    count, table = len(blocks), needs_table(problem)
    x = np.arange(count * streams * periods).reshape(count, streams, periods)  # share of the block
    full = x.size + np.arange(count * periods).reshape(count, periods)
    tiers = (len(problem.dumps), blocks.tier.max() + 1, periods)
    active = x.size + full.size + np.arange(math.prod(tiers)).reshape(tiers)
    cost, upper, rows = np.zeros(active.max() + 1), np.ones(active.max() + 1), []

    def row(low, high, *terms):
        pairs = [np.broadcast_arrays(np.ravel(columns), np.ravel(values)) for columns, values in terms]
        rows.append((low, high, *map(np.concatenate, zip(*pairs, strict=True))))

    for b in range(count):
        rules, needs = problem.dumps[blocks.dump[b]], np.flatnonzero(table[b])
        cell = np.column_stack([blocks.i - blocks.i[b], blocks.j - blocks.j[b], blocks.lift - blocks.lift[b]])
        around = np.flatnonzero(np.abs(cell).max(axis=1) <= 1)
        beneath = (cell == (0, 0, -1)).all(axis=1) & (blocks.dump == blocks.dump[b])
        row(0, 1, (x[b], 1))
        for t in range(periods):
            row(0, np.inf, (x[b, :, : t + 1], 1), (full[b, t], -1))
            row(-np.inf, 0, (x[b, :, t], 1), (active[blocks.dump[b], blocks.tier[b], t], -1))
            if problem.earliest is not None and t < problem.earliest[b]:
                row(0, 0, (x[b, :, t], 1))
            for p in needs:
                row(-np.inf, 0, (x[b, :, : t + 1], 1), (full[p, t], -1))
            if math.isfinite(rules.max_rise):  # one lift a period
                for p in np.flatnonzero(beneath & (blocks.phase <= blocks.phase[b])):
                    row(-np.inf, 0, (x[b, :, : t + 1], 1), (full[p, t - 1], -1 if t else 0))
            for k, stream in enumerate(problem.streams):
                cost[x[b, k, t]] = blocks.volume[b] * problem.price(np.array([b]), k, t)[0]
                taken = rules.materials is None or stream.material in rules.materials
                upper[x[b, k, t]] = (
                    taken and rules.opens <= t <= rules.closes and problem.reachable[k, t, blocks.entrance[b]]
                )
                if (material := problem.materials[stream.material]).cover:
                    upper[x[b, k, t]] *= len(np.unique(cell[around], axis=0)) == 27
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
    assert result.status in (0, 2), result.message  # solved, or proven to have no plan
    return result.fun if result.status == 0 else None
