"""Choose how to split a case in two, so that neither half allows its mix."""

from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats, Ints, sum_by
from planner.bounds.landmarks import Part, Window, narrowed
from planner.relaxed.flows import Flows

NEARLY = 1e-6


class Guess(NamedTuple):
    """What a half was expected to cost, at its case's prices."""

    key: tuple[int, int, int]  # its part and period, and 0 if its landmark is full by then, else 1
    cost: float


class Half(NamedTuple):
    windows: list[Window]  # by part
    lifts: Ints  # [lane, period], for `active_lifts`: 1 if it is counted as at work, -1 if it is idle
    guess: Guess | None = None


class Splitter:
    """Prices foretell badly what a split will prove, so each guess is scaled by how the last ones at that
    dump and period came out (the pseudo-costs of Bénichou et al. 1971)."""

    def __init__(self, flows: Flows, parts: list[Part]) -> None:
        self.flows, self.parts = flows, parts
        self.guessed, self.proved = np.zeros((2, len(parts), flows.periods, 2))

    def learn(self, guess: Guess, proved: float) -> None:
        self.guessed[guess.key] += guess.cost
        self.proved[guess.key] += max(proved, 0)

    def split(self, whole: Half, shares: list[Floats], gains: list[Floats], gap: float) -> list[Half] | None:
        """The halves that may hold plans, the more hopeful first. None if the mix cannot be split."""
        halves = self._on_lifts(whole, shares, self.flows.tuning.crowding)
        if halves is None:
            halves = self._on_landmark(whole, shares, gains, gap)
        return self._on_lifts(whole, shares, NEARLY) if halves is None else halves

    def _on_lifts(self, whole: Half, shares: list[Floats], least: float) -> list[Half] | None:
        """Where over `least` goes to too many lanes, the busiest is either idle or counts as at work."""
        flows = self.flows
        if not any(dump.active_lifts for dump in flows.problem.dumps):
            return None
        held = np.zeros(whole.lifts.shape)
        for part, share in zip(self.parts, shares, strict=True):
            held += np.array([sum_by(flows.lane[part.block], x * part.volume, len(held)) for x in share]).T
        tipped = np.diff(held, prepend=0)
        claim, ways = np.where(whole.lifts > 0, np.inf, tipped), []
        for d, most in enumerate(flows.most_lanes):
            mine = np.flatnonzero(flows.lane_dump == d)
            excess = np.sort(claim[mine], axis=0)[:-most].sum(axis=0)
            if excess.max() > least:
                ways.append((excess.max(), d, int(excess.argmax()), mine))
        if not ways:
            return None
        _, d, t, mine = max(ways, key=lambda way: way[0])
        lane = mine[np.where(whole.lifts[mine, t] == 0, tipped[mine, t], -np.inf).argmax()]
        busy, idle = whole.lifts.copy(), whole.lifts.copy()
        busy[lane, t], idle[lane, t] = 1, -1
        if (busy[mine, t] > 0).sum() == flows.most_lanes[d]:
            busy[mine, t] = np.where(busy[mine, t] > 0, 1, -1)
        return [Half(whole.windows, lifts) for lifts in (busy, idle)]

    def _on_landmark(
        self, whole: Half, shares: list[Floats], gains: list[Floats], gap: float
    ) -> list[Half] | None:
        """On the landmark and period whose halves should both prove most of the `gap`."""
        tuning, windows, ways = self.flows.tuning, whole.windows, []
        period = np.arange(self.flows.periods)[:, None]
        mean = (self.proved.sum() + 1e-9) / (self.guessed.sum() + 1e-9)
        rates = np.where(self.guessed > 0, self.proved / self.guessed.clip(1e-300), mean)
        for p, (part, window, x, worth) in enumerate(zip(self.parts, windows, shares, gains, strict=True)):
            held, won = part.by_patch(x * part.volume), part.by_patch(x * worth)
            sums = [a.astype(np.float32) for a in (part.size - held, won - part.by_patch(worth), held, won)]
            # What each half would add to the mix or take from it, and what that would cost at these prices.
            added, paid = ((a @ part.before)[::-1].cumsum(axis=0)[::-1] for a in sums[:2])
            taken, lost = ((a @ part.after).cumsum(axis=0) for a in sums[2:])
            costs = np.stack([paid, lost], axis=2).clip(0) + tuning.movement * np.stack(
                [added, taken], axis=2
            )
            undecided = (
                (window.first <= period) & (period < window.last) & (np.minimum(added, taken) > NEARLY)
            )
            for t in np.flatnonzero(undecided.any(axis=1)).tolist():
                mark = np.flatnonzero(undecided[t])[costs[t, undecided[t]].prod(axis=1).argmax()]
                hopes = np.minimum(costs[t, mark] * rates[p, t], gap) + tuning.one_sided * gap
                ways.append((hopes.prod(), p, t, mark, costs[t, mark], hopes.argsort()))
        if not ways:
            return None
        _, p, t, mark, costs, sides = max(ways, key=lambda way: way[0])
        first, last = (side.copy() for side in windows[p])
        first[mark], last[mark] = t + 1, t
        halves = []
        for side in sides.tolist():
            window = windows[p]._replace(first=first) if side else windows[p]._replace(last=last)
            if half := narrowed(self.flows, self.parts, [*windows[:p], window, *windows[p + 1 :]]):
                halves.append(Half(half, whole.lifts, Guess((p, t, side), float(costs[side]))))
        return halves
