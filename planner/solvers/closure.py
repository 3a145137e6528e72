"""Maximum closure by Hochbaum's pseudoflow method, lowest label first.

A closure is a set of nodes that holds all that its members need. With several periods, node
(t, v) means "v is full by period t". Those copies of the graph are never built, which is why this
is not a library's maximum flow: eleven periods of a million blocks would not fit in memory.
"""

import numpy as np

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.basics.kernels import kernel, wide
from planner.rules.precedence import Graph
from planner.solvers.clock import Clock

STEPS = 2_000_000  # between looks at the clock
DONE, BARRED = np.iinfo(np.int32).max, -1
PARENT, CHILD, NEXT, PREVIOUS, SCAN, ARC, UP = range(7)
COUNT, FIRST = range(2)
LOWEST = 0, FIRST  # no root waits at label 0, so this holds the lowest label at which one may


def max_closure(
    graph: Graph, weight: Floats, clock: Clock, under: Ints | None = None, wait: Ints | None = None
) -> Bools:
    """The heaviest closure, for weights by node or by [period, node]. A weight of -inf bars a node.

    (t, v) also needs (t + 1, v), and (t - wait[v], under[v]) where both exist.
    """
    excess = np.array(weight, float, order="C").ravel()
    if under is None or wait is None:
        under = wait = np.full(len(graph), -1)
    network = (graph.start, graph.needs, under.astype(np.int32), wait.astype(np.int32))
    tree = np.full((len(excess), 8), -1, np.int32)
    # Apart from the tree, so that the search along a node's arcs stays in the cache.
    label, tree[:, ARC] = np.where(excess < 0, 0, DONE).astype(np.int32), 0
    label[excess == -np.inf] = BARRED
    while _distances(*network, label) and under.max() >= 0:
        clock.check()
    live = np.flatnonzero((label < DONE) & (label != BARRED))
    levels = np.zeros((len(live) + 3, 2), np.int32)  # untouched pages cost nothing
    counts = np.bincount(label[live])
    levels[: len(counts), COUNT] = counts
    levels[LOWEST], flow = 1, np.zeros(len(excess))
    clock.work += 1e-4 + 1.3e-7 * len(excess)
    top, strong = len(counts), live[label[live] > 0]
    while top := _pseudoflow(*network, label, tree, excess, flow, levels, strong, top):
        strong = strong[:0]
        clock.work += 7e-9 * STEPS
        clock.check()
    return (label == DONE).reshape(weight.shape)


@kernel
def _distances(start: Ints, needs: Ints, under: Ints, wait: Ints, label: Ints) -> bool:
    """Label each node with its arcs to a negative one. With none in reach it is in the closure already."""
    n, changed = len(under), False
    for base in range(len(label) - n, -1, -n):
        for v in range(n):
            if label[base + v] == BARRED:
                continue
            nearest = DONE
            for arc in range(start[v], start[v + 1]):
                nearest = min(nearest, label[base + needs[arc]])
            if base + n < len(label):
                nearest = min(nearest, label[base + n + v])
            if under[v] >= 0 and base >= wait[v] * n:
                nearest = min(nearest, label[base - wait[v] * n + under[v]])
            nearest = BARRED if nearest == BARRED else nearest + 1
            if nearest < label[base + v]:
                label[base + v] = nearest
                changed = True
    return changed


@kernel
def _enqueue(label: Ints, tree: Ints, levels: Ints, root: int) -> None:
    """Roots have no siblings, so NEXT links each label's stack. Its top is stored plus one."""
    tree[root, NEXT] = levels[label[root], FIRST] - 1
    levels[label[root], FIRST] = root + 1
    levels[LOWEST] = min(levels[LOWEST], label[root])


@kernel
def _detach(tree: Ints, x: int) -> None:
    before, after = tree[x, PREVIOUS], tree[x, NEXT]
    if before >= 0:
        tree[before, NEXT] = after
    else:
        tree[tree[x, PARENT], CHILD] = after
    if after >= 0:
        tree[after, PREVIOUS] = before
    tree[x, PARENT] = -1


@kernel
def _merge(
    label: Ints, tree: Ints, excess: Floats, flow: Floats, levels: Ints, root: int, x: int, onto: int
) -> int:
    """Hang x's tree from `onto`, and send its root's excess to the new root. Returns the steps taken."""
    carried, up, steps = 0.0, 1, 0
    while x >= 0:
        old, old_flow, old_up = wide(tree[x, PARENT]), flow[x], tree[x, UP]
        if old >= 0:
            _detach(tree, x)
        first = tree[onto, CHILD]
        tree[x, PARENT], tree[x, NEXT], tree[x, PREVIOUS], tree[x, UP] = onto, first, -1, up
        if first >= 0:
            tree[first, PREVIOUS] = x
        tree[onto, CHILD], flow[x] = x, carried
        onto, x, carried, up = x, old, old_flow, 1 - old_up
    x, sent = root, excess[root]
    excess[root] = 0.0
    while sent > 0 and tree[x, PARENT] >= 0:
        parent = wide(tree[x, PARENT])
        if tree[x, UP]:
            flow[x] += sent
        elif flow[x] >= sent:
            flow[x] -= sent
        else:  # against the arc, no more can go back than came
            excess[x], sent = sent - flow[x], flow[x]
            _detach(tree, x)
            _enqueue(label, tree, levels, x)
        x = parent
        steps += 1
    excess[x] += sent
    if label[x] == 0 and excess[x] >= 0:
        label[x] = 1
        levels[0, COUNT] -= 1
        levels[1, COUNT] += 1
        _enqueue(label, tree, levels, x)
    return steps


@kernel
def _pseudoflow(
    start: Ints,
    needs: Ints,
    under: Ints,
    wait: Ints,
    label: Ints,
    tree: Ints,
    excess: Floats,
    flow: Floats,
    levels: Ints,
    strong: Ints,
    top: int,
) -> int:
    """Work for a while. Returns a label that no root is above; 0 when finished."""
    for root in strong:
        _enqueue(label, tree, levels, root)
    n, steps = len(under), 0
    while steps < STEPS:
        level = wide(levels[LOWEST])
        if level > top:
            return 0
        if levels[level, FIRST] == 0:
            levels[LOWEST] += 1
            continue
        root = wide(levels[level, FIRST] - 1)
        levels[level, FIRST] = tree[root, NEXT] + 1
        cut_off = levels[level - 1, COUNT] == 0  # no way is left from here to a deficit
        x, entering = root, True
        while True:
            steps += 1
            if entering:
                tree[x, SCAN] = tree[x, CHILD]
            if entering and not cut_off:
                v = x % n
                base, degree, arc, onto = x - v, start[v + 1] - start[v], wide(tree[x, ARC]), wide(-1)
                first = wide(start[v])  # unsigned below, to spare the test for a negative index
                while arc < degree and label[np.uint64(base + needs[np.uint64(first + arc)])] != level - 1:
                    arc += 1
                if arc < degree:
                    onto = base + needs[first + arc]
                while degree <= arc < degree + 2:
                    risen = base - wait[v] * n + under[v] if under[v] >= 0 else -1
                    onto = x + n if arc == degree else risen
                    if 0 <= onto < len(tree) and label[onto] == level - 1:
                        break
                    arc += 1
                tree[x, ARC] = arc
                if arc < degree + 2:
                    steps += _merge(label, tree, excess, flow, levels, root, x, onto)
                    break
            child = wide(tree[x, SCAN])
            while child >= 0 and not cut_off and label[child] != level:
                child = wide(tree[child, NEXT])
            if child >= 0:
                tree[x, SCAN] = tree[child, NEXT]
                x, entering = child, True
                continue
            levels[label[x], COUNT] -= 1
            if cut_off:
                label[x] = DONE
            else:
                label[x], tree[x, ARC] = level + 1, 0
                levels[level + 1, COUNT] += 1
            if x == root:
                if not cut_off:
                    _enqueue(label, tree, levels, root)
                    top = max(top, level + 1)
                break
            x, entering = wide(tree[x, PARENT]), False
    return top
