"""Improve a draft by moving its faces a little.

One linear program says which of the bands round the faces to fill sooner or later. Near the draft it is
almost exact, so the bands are halved whenever it misleads, down to single blocks.
"""

from collections.abc import Iterator

import numpy as np

from blockmodel.basics.arrays import Bools, Ints, sum_by
from planner.rules.problem import EVERY
from planner.search.drafts import Draft, Drafter, shares
from planner.search.faces import AHEAD, BEHIND, EMPTY, FULL, draw_fronts, standing
from planner.solvers.linear import Relaxation


def descend(
    drafter: Drafter, draft: Draft, penalty: float, rival: float, rng: np.random.Generator
) -> Iterator[Draft]:
    """The best draft after each nudge, where a breach costs `penalty`. Gives up if `rival` costs far less."""
    tuning = drafter.flows.tuning
    step, least = tuning.first_step, max(tuning.last_step, float(np.median(drafter.flows.volume)) / 2)
    while True:
        step, before = max(step, least), draft
        draft, stride = _Nudge(drafter, draft, step, penalty, rng).take()
        yield draft
        gain = before.merit(penalty) - draft.merit(penalty)
        if gain > tuning.progress * draft.cost * step**0.5 or draft.breach < 0.8 * before.breach:
            step *= stride**0.5
        elif draft.cost > rival * (1 + tuning.hope * step):
            return
        elif step > least and draft.breach < tuning.stuck * step:
            step /= 2
        elif 0 < penalty * draft.breach < tuning.deterrent * draft.cost and penalty < tuning.most_penalty:
            step = tuning.first_step  # the way out may be a whole strip away
            penalty = min(4 * tuning.deterrent * draft.cost / draft.breach, tuning.most_penalty)
        elif step > least and rival == np.inf:
            step /= 2
        else:
            return


class _Nudge:
    def __init__(
        self, drafter: Drafter, draft: Draft, step: float, penalty: float, rng: np.random.Generator
    ) -> None:
        self.drafter, self.draft, self.penalty, self.rng = drafter, draft, penalty, rng
        flows = self.flows = drafter.flows
        flows.spend(6.0)
        self.now, self.front = shares(flows, draft), draw_fronts(flows, step, rng)
        self.frame = flows.frame(penalty, self._lanes_at_work())
        rank = standing(flows, self.now, draft.place, self.front, step)
        # By [period, block]: its band, and the column that says how much of it is full.
        self.rank, self.column = rank[:, flows.rules.node], self._bands(rank)
        self._across_periods()
        # Rounding to whole blocks loses a little cover and some hours, so aim to have them spare.
        margin = flows.tuning.margin * step + float(np.median(flows.volume))
        for number in range(len(flows.covers)):
            self._cover(number, margin)
        if flows.hours is not None:
            model = self.frame.model
            spare = model.columns(np.full(flows.periods, -penalty / 2), margin * flows.tuning.hours_margin)
            model.add(self.frame.hours, spare)

    def take(self) -> tuple[Draft, float]:
        """A better draft and the share of the program's move that it makes, or the old draft and 0."""
        if (x := Relaxation(self.frame.model.program(), self.flows.clock).solve()) is not None:
            move = x[self.column] - self.now
            for stride in self.flows.tuning.strides:
                trial = self.drafter.round_off(self.now + stride * move, self.draft.place, self.front)
                if trial.merit(self.penalty) < self.draft.merit(self.penalty):
                    return trial, stride
        return self.draft, 0.0

    def _lanes_at_work(self) -> Bools:
        """[lane, period], within `active_lifts`: those at work now, then some that are next to them."""
        flows, draft = self.flows, self.draft
        busy = np.zeros((len(flows.lane_dump) + 2, flows.periods + 2), bool)
        busy[flows.lane[draft.block] + 1, draft.period + 1] = True
        near = busy[1:-1, 2:] | busy[1:-1, :-2] | busy[:-2, 1:-1]
        claim = 2 * busy[1:-1, 1:-1] + near + self.rng.random(near.shape)
        allowed = np.ones(claim.shape, bool)
        for d, most in enumerate(flows.most_lanes):
            mine = flows.lane_dump == d
            allowed[mine] = np.argsort(np.argsort(-claim[mine], axis=0), axis=0) < most
        return allowed

    def _bands(self, rank: Ints) -> Ints:
        """Add a column for each band, and rows so that none is fuller than a band that it needs."""
        flows, rules, model = self.flows, self.flows.rules, self.frame.model
        lane = flows.lane[np.maximum.accumulate(rules.block).clip(0)]
        front = np.where(rules.block < 0, self.front.max() + 1 + lane, rules.on_nodes(self.front))
        width, column = int(front.max()) + 1, np.empty((flows.periods, len(flows.volume)), np.int32)
        for t, row in enumerate(rank):
            loose = np.flatnonzero((row > FULL) & (row < EMPTY))
            labels, which = np.unique(row[loose].astype(int) * width + front[loose], return_inverse=True)
            ranks = np.concatenate([[FULL], labels // width, [EMPTY]])
            band = np.where(row == FULL, 0, len(ranks) - 1)
            band[loose] = which + 1
            band = band[rules.node]
            terms = flows.terms(self.frame, t, EVERY, band, len(ranks))
            # Of equal moves, the least.
            inertia = flows.tuning.inertia * sum_by(band, flows.volume, len(ranks))
            cost = terms.cost + inertia * ((ranks == AHEAD) * 1.0 - (ranks == BEHIND))
            columns = model.columns(cost, ranks < EMPTY, lower=ranks == FULL)
            model.add(terms.rows, columns[terms.columns], terms.values)
            among = rules.graph.among(loose)
            model.no_more_than(
                *columns[1 + _essential(which[among.tails()], which[among.needs], len(labels))]
            )
            column[t] = columns[band]
        return column

    def _across_periods(self) -> None:
        """What is full stays full, and `max_rise`."""
        rules, column, model = self.flows.rules, self.column, self.frame.model
        both = (self.rank[:-1] < EMPTY) & (self.rank[1:] > FULL)
        model.no_more_than(*_pairs(column[:-1][both], column[1:][both]))
        for wait in np.unique(rules.wait[(rules.under >= 0) & (rules.wait < len(column))]):
            upper = np.flatnonzero((rules.under >= 0) & (rules.wait == wait))
            model.no_more_than(*_pairs(column[wait:, upper], column[:-wait, rules.under[upper]]))

    def _cover(self, number: int, margin: float) -> None:
        """A deep block has room in a period if it is full by then, was not before, and is capped in time."""
        flows, frame, rank, column = self.flows, self.frame, self.rank, self.column
        model, cover = frame.model, flows.covers[number]
        waste = flows.problem.demand[cover.streams].sum(axis=0) / flows.unit
        for t in np.flatnonzero(waste):
            before = rank[t - 1, cover.deep] if t else np.full(len(cover.deep), EMPTY)
            near = np.flatnonzero((before > FULL) & (rank[t, cover.deep] < EMPTY))
            cap_rank = rank[cover.due[t], cover.caps[near]].max(axis=1)
            # To count on a block that is not capped now holds it back from the period before, so vary that.
            hopeful = before[near] >= (AHEAD if self.rng.random() < 0.5 else EMPTY)
            counted = near[(cap_rank <= BEHIND) | hopeful & (cap_rank < EMPTY)]
            deep, caps = cover.deep[counted], cover.caps[counted]
            own, needs = column[t, deep].astype(np.int64), column[cover.due[t], caps]
            kinds, kind = np.unique(own << 32 | needs.max(axis=1), return_inverse=True)
            ready = model.columns(np.zeros(len(kinds)), 1)
            model.no_more_than(ready, kinds >> 32)
            loose = rank[cover.due[t], caps] > FULL
            model.no_more_than(*_pairs(np.broadcast_to(ready[kind, None], caps.shape)[loose], needs[loose]))
            spare = model.rows(least=waste[t] + margin)
            model.add(spare, model.columns(self.penalty / 10, margin))
            model.add(spare, np.append(frame.bare[number, :, t], frame.short[cover.streams, t]))
            early = deep[before[counted] < EMPTY]
            for columns, block, sign in ((ready[kind], deep, 1), (column[t - 1, early], early, -1)):
                model.add(frame.covered[number, flows.group[block], t], columns, -sign * flows.volume[block])
                model.add(spare, columns, sign * flows.volume[block])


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
