"""Give each block of a dump with real ramps its way, its level and its place in the order of building.

Ways grow level by level, nearest first. A stretch of way takes the empty blocks that must bear it. The rest
of the level, its batters and hollows, is tipped from the nearest way.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.basics.cores import on_cores
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from blockmodel.basics.trees import from_root, most_beyond
from blockmodel.blocks.voxels import Grid, Voxels
from blockmodel.haulage.access import Access
from blockmodel.haulage.level_ways import covered_at, level_ways, passes_under
from blockmodel.haulage.ways import Ways
from blockmodel.ramps.limits import BURIED, DOZED_RUN, LEVEL
from blockmodel.ramps.ramped import RampedDump

NONE = 1 << 20  # the tier of a block that has none yet


class TipHeads(NamedTuple):
    """A row for each block with room, ordered so that every block follows those it needs."""

    i: Ints
    j: Ints
    k: Ints
    tier: Ints  # twice the lift whose top it is tipped from; an odd one is heaped on that top, in retreat
    strip: Ints
    parent: Ints  # row of the neighbour on the way back, or -1
    way: Ints  # the last stretch of way that it needs
    stand: Ints  # the node from which the truck drives straight to it


def find_tip_heads(ramped: RampedDump, voxels: Voxels, access: Access) -> tuple[TipHeads, Ways]:
    grid = voxels.grid
    ways, haul = _all_ways(ramped, grid, access)
    key = _advance(ways, haul, access)
    order = np.lexsort((haul, key))
    rank = np.argsort(order)
    dealer = _Dealer(voxels, ways, rank)
    for tier in np.unique(ways.tier):
        dealer.deal(int(tier))
    dealer.deal_the_rest(ramped.setting.shape.name)
    k, j, i, tier, way, stand = dealer.k, dealer.j, dealer.i, dealer.tier, dealer.way, dealer.stand

    # A block that bears no way waits for the one beneath it, which a later way may take.
    turn = np.full(grid.shape, -1)
    turn[k, j, i] = tier * len(rank) + np.where(tier % 2, 0, rank[way])
    turn = np.maximum.accumulate(turn, axis=0)[k, j, i] % len(rank)
    leg = np.hypot(*(dealer.xy - ways.xyz[stand, :2]).T)
    progress = np.where(tier % 2, -(haul[stand] + leg), key[order[turn]])
    nearest = np.full(tier.max() + 1, np.inf)
    np.minimum.at(nearest, tier, progress)
    band = np.floor((progress - nearest[tier]) / access.strip_width + 1e-6).astype(np.int64)
    within = np.where(tier % 2, progress, np.where(stand == way, 0, leg))
    rows = np.lexsort((k, within, (stand == way) & (tier % 2 == 0), np.where(tier % 2, 0, turn), band, tier))
    strip = np.unique(tier * (band.max() + 1) + band, return_inverse=True)[1]
    first = np.full(tier.max() + 1, len(strip))
    np.minimum.at(first, tier, strip)

    used = np.zeros(len(rank), bool)
    used[way] = True
    used = most_beyond(ways.parent, used)
    number = np.append(np.cumsum(used) - 1, -1)
    kept = {
        name: getattr(ways, name)[used]
        for name in ("xyz", "entrance", "tier", "is_ramp", "on_waste", "covered")
    }
    i, j, k, tier, strip, way, stand = (a[rows] for a in (i, j, k, tier, strip - first[tier], way, stand))
    parent = _neighbours(grid, i, j, k, tier, ways.xyz[stand])
    heads = TipHeads(i, j, k, tier, strip, parent, number[way], number[stand])
    return heads, replace(ways, parent=number[ways.parent[used]], **kept)


def _all_ways(ramped: RampedDump, grid: Grid, access: Access) -> tuple[Ways, Floats]:
    """The ramps that stand, and the ways on each level. Also each node's haul from the source."""
    tree, raster, shape, limits = (
        ramped.tree,
        ramped.reach.raster,
        ramped.setting.shape,
        ramped.setting.limits,
    )
    lifts = round(
        (shape.top - grid.base) / grid.dz
    )  # a head `n` lifts below the top is on lift `lifts - 1 - n`
    usable = ramped.reach.standing & np.isfinite(access.approach[tree.entrance])
    head = np.where(usable & (tree.head < lifts), tree.head, -1)
    lowest = most_beyond(tree.parent, head)
    nodes = np.flatnonzero(lowest >= 0)
    number = np.full(len(head) + 1, -1)
    number[nodes] = np.arange(len(nodes))
    xyz, head = tree.xyz[nodes], head[nodes]
    haul = (access.approach[tree.entrance] + tree.along)[nodes]
    x, y = tree.across(limits.width / 2 - raster.cell / 2)
    roof, floor = (raster.at(z, x, y).reshape(3, -1) for z in (raster.roof, raster.floor))
    covered: Any = (roof > np.maximum(floor, tree.xyz[:, 2]) + LEVEL / 2).any(axis=0)
    covered = (covered | covered[tree.parent]) & ~ramped.bearing.kept & (tree.parent >= 0)
    columns = [
        (
            xyz,
            number[tree.parent[nodes]],
            2 * (lifts - 1 - lowest[nodes]),
            np.ones(len(nodes), bool),
            ramped.bearing.on_waste[nodes],
            covered[nodes],
        )
    ]

    def on_level(n: int) -> tuple[Floats, Ints, Bools]:
        level, heads = shape.top - n * grid.dz, np.flatnonzero(head == n)
        over = covered_at(raster, level, limits.width)
        trunk = over if access.together and over.any() else None
        xy, parent = level_ways(raster, grid, level, limits.width, xyz[heads, :2], haul[heads], trunk)
        return xy, parent, passes_under(raster, over, np.vstack([xyz[heads, :2], xy])[parent], xy)

    count, headed = len(nodes), np.unique(head[head >= 0]).tolist()
    for n, (xy, parent, under) in zip(headed, on_cores(on_level, headed), strict=True):
        level, heads = shape.top - n * grid.dz, np.flatnonzero(head == n)
        parent = np.append(heads, count + np.arange(len(xy)))[parent]
        flags = np.zeros(len(xy), bool), np.ones(len(xy), bool), under
        columns.append(
            (np.insert(xy, 2, level, axis=1), parent, np.full(len(xy), 2 * (lifts - 1 - n)), *flags)
        )
        count += len(xy)
    points, parent, tier, is_ramp, on_waste, covered = (np.concatenate(c) for c in zip(*columns, strict=True))
    entrance = tree.entrance[nodes][from_root(parent, np.arange(count), np.minimum)]
    ways = Ways(
        points,
        parent,
        entrance,
        tier,
        is_ramp,
        on_waste,
        covered,
        limits.width,
        shape.profile.run,
        limits.tip_height,
    )
    # Rounding must not put a node before its parent, where the two lie at one place.
    return ways, from_root(parent, access.approach[entrance] + ways.along, np.maximum)


def _advance(ways: Ways, haul: Floats, access: Access) -> Floats:
    """How far each tier has advanced when each node is built. It never falls along a way."""
    if access.azimuth is None:
        return haul
    bearing = math.radians(access.azimuth)
    along = (ways.xyz[:, :2] - ways.xyz[:1, :2]) @ [math.sin(bearing), math.cos(bearing)]
    own = np.where(ways.tier == ways.tier[ways.parent], ways.parent, -1)
    return from_root(own, np.where(ways.is_ramp, haul - 1e6, along), np.maximum)


def _neighbours(grid: Grid, i: Ints, j: Ints, k: Ints, tier: Ints, stand: Floats) -> Ints:
    """Of the earlier blocks of its lift and tier that touch each block, the one nearest the truck."""
    row = np.arange(len(i))
    rows = np.full((grid.nz, grid.ny + 2, grid.nx + 2), len(i))
    rows[k, j + 1, i + 1] = row
    parent, least = np.full(len(i), -1), np.full(len(i), np.inf)
    for dj, di in np.ndindex(3, 3):
        other = rows[k, j + dj, i + di]
        apart = np.hypot(grid.x(i + di - 1) - stand[:, 0], grid.y(j + dj - 1) - stand[:, 1])
        better = (other < row) & (tier[np.minimum(other, row)] == tier) & (apart < least)
        parent[better], least[better] = other[better], apart[better]
    return parent


class _Dealer:
    """Deals the blocks out to the ways."""

    def __init__(self, voxels: Voxels, ways: Ways, rank: Ints) -> None:
        self.grid, self.ways, self.rank = voxels.grid, ways, rank
        self.k, self.j, self.i = np.nonzero(voxels.room > 0)
        self.xy = np.column_stack([self.grid.x(self.i), self.grid.y(self.j)])
        self.bottom = self.grid.base + self.k * self.grid.dz
        self.sliver = voxels.room[self.k, self.j, self.i] < LEVEL / 2 * self.grid.dx * self.grid.dy
        self.cells = np.full(self.grid.shape, -1, np.int32)
        self.cells[self.k, self.j, self.i] = np.arange(len(self.k))
        self.tier, self.way, self.stand = np.full((3, len(self.k)), NONE)
        self.push = ways.width + math.hypot(self.grid.dx, self.grid.dy) / 2

    def deal(self, tier: int) -> None:
        ways, nodes = self.ways, np.flatnonzero(self.ways.tier == tier)
        tiers = np.full(self.grid.shape, -1, np.int32)
        tiers[self.k, self.j, self.i] = np.where(self.tier == NONE, tier, -1)
        node, block = ways.beneath(self.grid, self.cells, nodes[ways.on_waste[nodes]], tiers, tier)
        first = np.full(len(self.k), len(self.rank))
        np.minimum.at(first, block, self.rank[node])
        taken = np.flatnonzero((first < len(self.rank)) & (self.tier == NONE))
        self.tier[taken], self.way[taken] = tier, np.argsort(self.rank)[first[taken]]
        self.stand[taken] = ways.parent[self.way[taken]]
        on_level = self._on_level(tier)
        for chosen in (on_level, ways.on_waste & (ways.tier == tier)):
            self._from_nearest(self.k <= tier // 2, chosen, tier, 1.0)

    def deal_the_rest(self, name: str) -> None:
        """Slivers that the raster of reach did not show, and lifts that have no flat top."""
        tiers = np.unique(self.ways.tier).tolist()
        for tier in tiers:  # graded off with the level beneath; as heaps they would hold the next lift back
            self._from_nearest(self.sliver & (self.k == tier // 2 + 1), self._on_level(tier), tier, 1.0)
        for slack in (1.0, 2.0, np.inf):
            for tier in tiers:
                low = self.bottom >= self._level(tier) - self.ways.tip_height - self.grid.dz
                self._from_nearest(
                    (self.k <= tier // 2) & (low | (slack > 2)), self._on_level(tier), tier, slack
                )
                self._from_nearest(self.k == tier // 2 + 1, self._on_level(tier), tier + 1, slack)
        for tier in reversed(tiers):
            self._from_nearest(np.ones(len(self.k), bool), self._on_level(tier), tier + 1, np.inf)
        if (self.tier == NONE).any():
            raise InputError(tr('No ramp reaches any lift of dump "{name}".', name=name))
        # No block may come in a later tier than one that rests on it.
        for k in range(self.grid.nz - 2, -1, -1):
            mine = np.flatnonzero(self.k == k)
            column = self.cells[k + 1 :, self.j[mine], self.i[mine]]
            over = column[(column >= 0).argmax(axis=0), np.arange(len(mine))]
            late = (over >= 0) & (self.tier[mine] > self.tier[over])
            for values in (self.tier, self.way, self.stand):
                values[mine[late]] = values[over[late]]

    def _level(self, tier: int) -> float:
        return self.grid.base + (tier // 2 + 1) * self.grid.dz

    def _on_level(self, tier: int) -> Bools:
        """Nodes on a tier's level, a ramp's head there included."""
        return (np.abs(self.ways.xyz[:, 2] - self._level(tier)) <= BURIED / 2) & (self.ways.tier <= tier)

    def _from_nearest(self, blocks: Bools, nodes: Bools, tier: int, slack: float) -> None:
        left, chosen = np.flatnonzero(blocks & (self.tier == NONE)), np.flatnonzero(nodes)
        if len(left) and len(chosen):
            apart, nearest = KDTree(self.ways.xyz[chosen, :2]).query(self.xy[left])
            drop = self.ways.xyz[chosen[nearest], 2] - self.bottom[left]
            near = apart <= slack * (self.push + drop.clip(0) * DOZED_RUN)
            self.tier[left[near]] = tier
            self.way[left[near]] = self.stand[left[near]] = chosen[nearest[near]]
