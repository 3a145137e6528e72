"""Improve a draft by moving its faces a little.

Each lane has a face at the end of each period. The ground just behind and ahead of every face is cut
into rings, and one linear program says which rings to fill sooner or later. Near the draft it is almost
exact, so the step is halved whenever it misleads, down to single blocks.
"""

from collections.abc import Iterator

import numpy as np

from blockmodel.basics.arrays import Bools, Floats, Ints, sum_by
from planner.filling.cover import Cover
from planner.relaxed.flows import Flows, Frame
from planner.search.drafts import Draft, round_off, shares
from planner.solvers.linear import Relaxation

FULL, EMPTY = 0, 1  # the pieces that do not move


def descend(
    flows: Flows, draft: Draft, step: float, penalty: float, rng: np.random.Generator, rival: Draft | None
) -> Iterator[Draft]:
    """The best draft after each step. Gives up once it has little hope of beating the rival."""
    tuning = flows.tuning
    least = max(tuning.last_step, float(np.median(flows.volume)) / 2)
    while True:
        step = max(step, least)
        trial, stride = nudge(flows, draft, step, penalty, rng)
        gain = draft.merit(penalty) - trial.merit(penalty)
        if gain > 0:
            draft = trial
        draft.__dict__["step"] = step, penalty, stride
        yield draft
        if gain > tuning.worthwhile * draft.cost * step**0.5 or gain > 0.2 * penalty * draft.breach > 0:
            step *= stride**0.5
            continue
        if (
            rival is not None
            and not rival.breach
            and draft.merit(tuning.soft) > rival.cost * (1 + tuning.hope * step)
        ):
            return
        if draft.breach and (stride == 1 or step <= least) and penalty < 3 * tuning.penalty:
            penalty *= 4
            step = max(step, tuning.first_step * (step <= least))
        elif step <= least:
            return
        else:
            step /= 2


def nudge(flows: Flows, draft: Draft, step: float, penalty: float, rng: np.random.Generator) -> Draft:
    rules, now = flows.rules, shares(flows, draft)
    frame = flows.frame(penalty, _lanes_at_work(flows, draft, rng))
    model, front = frame.model, _fronts(flows, rng)
    ring = _rings(flows, now, draft.place, front, step)
    outermost = 2 * flows.tuning.rings + 2
    node_front = rules.on_nodes(front, -1)
    helpers = np.flatnonzero(rules.block < 0)
    node_front[helpers] = front.max() + 1 + flows.lane[np.maximum.accumulate(rules.block).clip(0)[helpers]]
    # By [period, node], the column that says how much of it is full; later periods' rings have higher ones.
    column = np.empty(ring.shape, np.int32)
    arcs = []
    for t in range(flows.periods):
        loose = np.flatnonzero((ring[t] > 0) & (ring[t] < outermost))
        pieces, which = np.unique(
            ring[t, loose] * (node_front.max() + 1) + node_front[loose], return_inverse=True
        )
        piece = np.where(ring[t] == 0, 0, len(pieces) + 1)
        piece[loose] = which + 1
        block = np.flatnonzero(ring[t, rules.node] < outermost)
        terms = flows.terms(frame, t, block, piece[rules.node[block]])
        number = np.arange(len(pieces) + 2)
        cost = np.append(terms.cost, np.zeros(len(number) - len(terms.cost)))
        size = sum_by(piece, rules.volume, len(number)) / flows.unit
        inside = np.concatenate([[0], np.sign(flows.tuning.rings + 1 - pieces // (node_front.max() + 1)), [0]])
        cost -= flows.tuning.inertia * size * inside
        columns = model.columns(cost, number <= len(pieces), lower=number == 0)
        model.add(terms.rows, columns[terms.columns], terms.values)
        column[t] = columns[piece]
        among = rules.graph.among(loose)
        arcs.append(columns[1 + _essential(which[among.tails()], which[among.needs], len(pieces))])
    free = (ring > 0) & (ring < outermost)
    by_block, moves = column[:, rules.node], free[:, rules.node]
    arcs.append(_pairs(by_block[:-1][moves[:-1] & moves[1:]], by_block[1:][moves[:-1] & moves[1:]]))
    for wait in np.unique(rules.wait[rules.under >= 0]):
        upper = np.flatnonzero((rules.under >= 0) & (rules.wait == wait))
        above, below = by_block[wait:, upper], by_block[: max(flows.periods - wait, 0), rules.under[upper]]
        arcs.append(_pairs(above, below))
    model.no_more_than(*np.hstack(arcs))
    margin = flows.tuning.margin * step + float(np.median(flows.volume))
    for rows, cover in zip(frame.covered, flows.covers, strict=True):
        _cover(flows, frame, rows, cover, by_block, ring[:, rules.node], now, margin, penalty, rng)
    if flows.hours is not None:
        model.add(frame.hours, model.columns(np.full(flows.periods, -penalty / 2), margin / 20))
    x = Relaxation(model.program(), flows.clock).solve()
    if x is not None:
        for stride in flows.tuning.strides:
            trial = round_off(flows, now + stride * (x[by_block] - now), draft.place, front)
            if trial.merit(penalty) < draft.merit(penalty):
                return trial, stride
    return draft, 0.0


def _lanes_at_work(flows: Flows, draft: Draft, rng: np.random.Generator) -> Bools:
    """[class, 1, period]: within `active_lifts`, the lanes at work now, then some that soon are or lately were."""
    count = len(flows.lane_dump)
    tipped = sum_by(
        flows.lane[draft.block] * flows.periods + draft.period, draft.volume, count * flows.periods
    )
    busy = np.pad(tipped.reshape(count, -1) > 0, 1)
    near = busy[1:-1, 2:] | busy[1:-1, :-2] | busy[:-2, 1:-1]
    claim = 2 * busy[1:-1, 1:-1] + near + rng.random(near.shape)
    allowed = np.ones(claim.shape, bool)
    for d, most in enumerate(flows.most_lanes):
        mine = flows.lane_dump == d
        allowed[mine] = np.argsort(np.argsort(-claim[mine], axis=0), axis=0) < most
    return allowed[flows.lane[flows.sample], None]


def _fronts(flows: Flows, rng: np.random.Generator) -> Ints:
    """Split each lane into parts that may advance apart, differently each time."""
    blocks, sides = flows.problem.blocks, int(rng.integers(flows.tuning.sides)) + 1
    size = np.bincount(flows.lane)
    i, j = (a - (sum_by(flows.lane, a) / size)[flows.lane] for a in (blocks.i, blocks.j))
    side = ((np.arctan2(j, i) / (2 * np.pi) + rng.random()) % 1 * sides).astype(int)
    front = flows.lane * sides + side % sides
    for cover in flows.covers[:1]:
        front *= 2
        front[cover.deep] += 1
    return front


def _rings(flows: Flows, now: Floats, place: Ints, front: Ints, step: float) -> Ints:
    """[period, node]: 0 stays full and the highest stays empty. None is in a lower ring than one it needs."""
    rules, rings = flows.rules, flows.tuning.rings
    outermost, order = 2 * rings + 2, np.argsort(front * len(place) + place)
    volume, size = flows.volume[order], sum_by(front, flows.volume)
    begins = np.empty(len(place))
    begins[order] = volume.cumsum() - volume - (size.cumsum() - size)[front[order]]
    earliest = np.where(rules.under >= 0, rules.wait, 0)
    if flows.problem.earliest is not None:
        earliest = np.maximum(earliest, flows.problem.earliest)
    ring = np.empty((flows.periods, len(rules.block)), np.int64)
    for t, share in enumerate(now):
        ahead = (begins - sum_by(front, share * flows.volume)[front]) / step
        outside = rings + 2 + ahead.clip(0, rings).astype(int)
        inside = rings - (-ahead - flows.volume / step).clip(0, rings).astype(int)
        level = np.where(share >= 1, inside, np.where(share > 0, rings + 1, outside))
        level[earliest > t] = outermost
        # Written as runs of bits, the greatest of several rings is their union.
        none = np.zeros(len(rules.block), np.int64)
        depth = rules.on_nodes((1 << (rings + 1 - level).clip(0)) - 1)
        rules.graph.spread(depth, none)
        level = np.where(share >= 1, rings + 1 - np.bitwise_count(depth[rules.node]), level)
        height = rules.on_nodes((1 << level) - 1)
        rules.graph.spread(none, height)
        ring[t] = np.bitwise_count(height)
    return ring


def _pairs(first: Ints, second: Ints) -> Ints:
    """[2, pair]: each distinct pair once."""
    return np.array(np.divmod(np.unique(first.astype(np.int64) << 32 | second), 1 << 32))


def _essential(tail: Ints, head: Ints, count: int) -> Ints:
    """[2, arc]: the distinct arcs, less most of those that two others imply."""
    needs = np.zeros((count, count), np.float32)
    needs[tail, head] = 1
    np.fill_diagonal(needs, 0)
    down = np.tril(needs)  # these run in no circle, so dropping them all at once loses nothing
    return np.array(np.nonzero((needs > 0) & (down @ down == 0)))


def _cover(
    flows,
    frame: Frame,
    rows: Ints,
    cover: Cover,
    column: Ints,
    ring: Ints,
    now: Floats,
    margin: float,
    penalty,
    rng,
) -> None:
    """A deep block has room in a period if it is full by then, was not before, and is capped in time."""
    model, outermost = frame.model, 2 * flows.tuning.rings + 2
    for t, due in enumerate(cover.due):
        waste = flows.problem.demand[cover.streams, t].sum() / flows.unit
        if not waste:
            continue
        deep = cover.deep
        before = ring[t - 1, deep] if t else np.full(len(deep), outermost)
        maybe = (before > 0) & (ring[t, deep] < outermost)
        deep, caps, before = deep[maybe], cover.caps[maybe], before[maybe]
        capped = (now[due, caps] >= 1).all(axis=1)
        # Counting on a block that is not capped now also holds it back from the period before.
        hopeful = (before == outermost) | ((now[t - 1, deep] == 0) & (rng.random() < 0.5))
        counted = (ring[due, caps].max(axis=1) < outermost) & (capped | hopeful)
        deep, caps, before = deep[counted], caps[counted], before[counted]
        own, needs = column[t, deep].astype(np.int64), column[due, caps]
        kinds, kind = np.unique(own << 32 | needs.max(axis=1), return_inverse=True)
        ready = model.columns(np.zeros(len(kinds)), 1)
        model.no_more_than(ready, kinds >> 32)
        loose = ring[due, caps] > 0
        model.no_more_than(*_pairs(np.broadcast_to(ready[kind, None], caps.shape)[loose], needs[loose]))
        spare = model.rows(least=waste + margin)
        model.add(spare, model.columns(penalty / 10, margin))
        model.add(spare, frame.bare[flows.covers.index(cover), :, t])
        model.add(spare, frame.short[cover.streams, t])
        early = before < outermost
        for columns, block, sign in ((ready[kind], deep, 1), (column[t - 1, deep[early]], deep[early], -1)):
            model.add(rows[flows.group[block], t], columns, -sign * flows.volume[block])
            model.add(spare, columns, sign * flows.volume[block])
