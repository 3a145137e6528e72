"""How a set of triangles is stacked: one sheet, several, or closed solids, and what lies between them."""

from dataclasses import dataclass

import numpy as np

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.surfaces.tin import TinSurface

PROBES = 60_000
APART = 0.05  # metres between faces that are not the same face


@dataclass(frozen=True)
class Stacking:
    """Shares are estimated on vertical probes."""

    doubled: float = 0.0  # share of the plan area with faces at more than one level
    clashing: tuple[int, ...] = ()  # groups that lie over or under another group
    solid: float = 0.0  # share of the plan area in which every face belongs to a solid
    any_solid: bool = False
    leaky: bool = False  # a solid has edges with a face on one side only
    void: float = 0.0  # share of the volume between underside and top that no solid fills
    where: tuple[float, float] = (0.0, 0.0)  # the deepest void, or else the thickest stack


def stacking(tin: TinSurface, xyz: Floats, triangles: Ints, group: Ints) -> Stacking:
    """`group` numbers each triangle's layer."""
    x, y = _probes(xyz, triangles)
    probe, triangle, z = tin.crossings(x, y)
    low, high = np.full(len(x), np.inf), np.full(len(x), -np.inf)
    np.minimum.at(low, probe, z)
    np.maximum.at(high, probe, z)
    hits = np.maximum(np.bincount(probe, minlength=len(x)), 1)
    span = np.maximum(high - low, 0)
    doubled = float((span > APART).mean())
    if doubled < 0.002:
        return Stacking(doubled)
    shell, single, open_edges = _shells(xyz, triangles, group)
    layer = group[triangle]
    mixed = np.zeros(len(x), dtype=bool)
    mixed[probe[1:][(probe[1:] == probe[:-1]) & (layer[1:] != layer[:-1])]] = True
    mixed &= span > APART
    clashing = tuple(np.unique(layer[mixed[probe]]).tolist()) if mixed.mean() > 0.002 else ()

    keep = single[triangle]
    probe, owner, z = probe[keep], shell[triangle[keep]], z[keep]
    order = np.lexsort((z, owner, probe))
    probe, owner, z = probe[order], owner[order], z[order]
    first = np.flatnonzero(np.append(True, (probe[1:] != probe[:-1]) | (owner[1:] != owner[:-1])))
    faces = np.diff(np.append(first, len(z)))
    # A solid is met twice by nearly every probe that meets it at all.
    lone = np.bincount(owner[first], faces == 1, len(open_edges))
    closed = lone < 0.005 * np.bincount(owner[first], minlength=len(open_edges))
    sheeted = np.bincount(probe, ~closed[owner], len(x)) > 0
    void = np.where(sheeted, 0, span - _filled(probe, z, first, faces, len(x)))
    # Probes fall more thickly where more faces are stacked.
    share = float((void / hits).sum() / (span / hits).sum())
    worst = int(np.argmax(void if share > 1e-6 else span))
    solid = float((~sheeted / hits).sum() / (1 / hits).sum())
    leaky = bool((open_edges[closed] > 0).any())
    return Stacking(doubled, clashing, solid, bool(closed.any()), leaky, share, (x[worst], y[worst]))


def _probes(xyz: Floats, triangles: Ints) -> tuple[Floats, Floats]:
    """Points spread over the triangles by plan area, so that scattered parts get their share."""
    u, v = (xyz[triangles[:, corner], :2] - xyz[triangles[:, 0], :2] for corner in (1, 2))
    area = np.cumsum(np.abs(u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]))
    chosen = np.searchsorted(area, (np.arange(PROBES) + 0.5) / PROBES * area[-1])
    weights = np.random.default_rng(0).dirichlet(np.ones(3), PROBES)
    points = xyz[triangles[chosen, 0], :2] + weights[:, :1] * u[chosen] + weights[:, 1:2] * v[chosen]
    return points[:, 0], points[:, 1]


def number_rows(rows: Ints) -> Ints:
    """The same number for equal rows, counting from 0."""
    order = np.lexsort(rows.T)
    ordered = rows[order]
    numbers = np.empty(len(rows), dtype=np.int64)
    numbers[order] = np.cumsum(np.append(False, (ordered[1:] != ordered[:-1]).any(axis=1)))
    return numbers


def _shells(xyz: Floats, triangles: Ints, group: Ints) -> tuple[Ints, Bools, Ints]:
    """Each triangle's connected shell; which are not part of a second copy; each shell's open edges."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    layer = np.zeros(len(xyz), dtype=np.int64)
    layer[triangles] = group[:, None]
    cells = np.round((xyz - xyz.min(axis=0)) * 1000).astype(np.int64)
    corners = np.sort(number_rows(np.column_stack([cells, layer]))[triangles], axis=1)
    count = int(corners.max()) + 1
    start, end = corners[:, [0, 1, 0]].ravel(), corners[:, [1, 2, 2]].ravel()
    graph = coo_array((np.ones(len(start), dtype=bool), (start, end)), shape=(count, count))
    shells, label = connected_components(graph, directed=False)
    shell = label[corners[:, 0]]
    face = number_rows(corners)
    _, first, copies = np.unique(face, return_index=True, return_counts=True)
    single = np.bincount(shell, copies[face] == 1, shells)[shell] > 0
    single[first] = True
    edges, uses = np.unique((start * count + end)[start != end], return_counts=True)
    return shell, single, np.bincount(label[edges[uses == 1] // count], minlength=shells)


def _filled(probe: Ints, z: Floats, first: Ints, faces: Ints, probes: int) -> Floats:
    """The length of each probe that is inside any solid."""
    rank, count = np.arange(len(z)) - np.repeat(first, faces), np.repeat(faces, faces)
    # An odd count means a face shared by two solids, or a hole: take all between the first and last.
    step = np.where(count % 2 == 0, 1 - 2 * (rank % 2), (rank == 0).astype(int) - (rank == count - 1))
    order = np.lexsort((z, probe))
    inside = np.cumsum(step[order])[:-1] > 0
    return np.bincount(probe[order][:-1], np.diff(z[order]) * inside, probes).astype(np.float64)
