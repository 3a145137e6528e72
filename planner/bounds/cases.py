"""Raise the bound by splitting all plans into cases, and bounding each case on its own.

A mix may fill a little of every lift at once, which no truck can do. So split on a landmark that the mix
leaves part-filled: either it is full by that period, or nothing that needs it is started.
"""

from dataclasses import dataclass

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from planner.bounds.lagrangian import Lagrangian, Prices
from planner.bounds.landmarks import Window, find_parts, narrowed
from planner.bounds.mixing import Mixing
from planner.relaxed.flows import Flows

NEARLY = 1e-6


@dataclass(eq=False)
class Case:
    bound: float
    windows: list[Window]  # by part
    lifts: Ints  # [lane, period], for `active_lifts`: 1 if it is counted as at work, -1 if it is idle
    prices: Prices | None = None  # the best so far
    whole: bool = False  # its mix would not split, so it is to be priced to the end
    final: bool = False  # and that has been done


class Proof:
    """Every plan is in one of the `cases`. Bounds are in the units of `Flows`."""

    def __init__(self, flows: Flows, place: Ints, bound: float) -> None:
        self.flows, self.parts = flows, find_parts(flows)
        self.mixing = Mixing(flows, self.parts, place)
        self.lagrangian = Lagrangian(flows, self.parts, self.mixing.covers)
        windows = narrowed(flows, self.parts, [part.anything() for part in self.parts])
        lifts = np.zeros((len(flows.lane_dump), flows.periods), np.int8)
        self.cases = [] if windows is None else [Case(bound, windows, lifts)]

    @property
    def bound(self) -> float:
        return min((case.bound for case in self.cases), default=np.inf)

    def weakest(self, enough: float) -> Case | None:
        """Of the cases that are worth more work, the latest with the lowest bound."""
        unproven = [case for case in reversed(self.cases) if case.bound < enough and not case.final]
        return min(unproven, key=lambda case: case.bound, default=None)

    def work_on(self, case: Case, enough: float, rounds: int) -> tuple[Floats | None, list[Case]]:
        """Bound a case, and split it if that is not `enough`. Returns its mix, and halves nearer first."""
        gain = self._bound(case, enough, rounds)
        if gain is None or case.bound >= enough:
            case.final = gain is None
            return None, []
        self.flows.spend(8.0)
        share = self.mixing.shares()
        halves = self._split_on_lifts(case, share, self.flows.tuning.crowding)
        if halves is None:
            halves = self._split_on_landmark(case, share, gain)
        if halves is None:
            halves = self._split_on_lifts(case, share, NEARLY)
        if halves is None:
            case.whole, case.final = True, case.whole
            return share, []
        self.cases = [*(other for other in self.cases if other is not case), *reversed(halves)]
        return share, halves

    def _bound(self, case: Case, enough: float, rounds: int) -> Floats | None:
        """Find prices and fills in turn. Returns what each block gains at the best prices."""
        mixing, tuning, idle = self.mixing, self.flows.tuning, case.lifts < 0
        mixing.restrict(case.windows, idle)
        gain, best, smoothing, cost = None, -np.inf, 0.0, mixing.solve()
        for _ in range(rounds):
            if cost is None:
                break
            prices = mixing.prices()
            prices = prices.towards(case.prices or prices, smoothing)
            outcome = self.lagrangian.solve(prices, case.windows, idle)
            if outcome.bound > best:
                best, gain, case.prices = outcome.bound, outcome.gain, prices
                case.bound = max(case.bound, best)
            if case.bound >= enough:
                return gain
            mixing.offer(
                [(p, t, fill) for p, fills in enumerate(outcome.fills) for t, fill in enumerate(fills)]
            )
            before, cost = cost, mixing.solve()
            if cost is None:
                break
            gap = min(enough, cost * (1 + tuning.widest)) - case.bound
            if cost - case.bound < tuning.settled * gap * (not case.whole) or (
                cost > before - 1e-9 and not smoothing
            ):
                break
            smoothing = tuning.smoothing * (cost < before - 1e-9)
        return None if cost is None else gain

    def _split_on_lifts(self, case: Case, share: Floats, least: float) -> list[Case] | None:
        """Where over `least` goes to too many lanes, the busiest is either idle or counts as at work."""
        flows = self.flows
        if not any(dump.active_lifts for dump in flows.problem.dumps):
            return None
        tipped = np.diff([np.bincount(flows.lane, row * flows.volume) for row in share], axis=0, prepend=0).T
        claim, ways = np.where(case.lifts > 0, np.inf, tipped), []
        for d, most in enumerate(flows.most_lanes):
            mine = np.flatnonzero(flows.lane_dump == d)
            excess = np.sort(claim[mine], axis=0)[:-most].sum(axis=0)
            if excess.max() > least:
                ways.append((excess.max(), d, int(excess.argmax()), mine))
        if not ways:
            return None
        _, d, t, mine = max(ways, key=lambda way: way[0])
        lane = mine[np.where(case.lifts[mine, t] == 0, tipped[mine, t], -np.inf).argmax()]
        busy, idle = case.lifts.copy(), case.lifts.copy()
        busy[lane, t], idle[lane, t] = 1, -1
        if (busy[mine, t] > 0).sum() == flows.most_lanes[d]:
            busy[mine, t] = np.where(busy[mine, t] > 0, 1, -1)
        return [Case(case.bound, case.windows, lifts, case.prices) for lifts in (busy, idle)]

    def _split_on_landmark(self, case: Case, share: Floats, gain: Floats) -> list[Case] | None:
        """On the landmark and period whose halves both move the mix most. None if none moves it."""
        period, ways, windows = np.arange(self.flows.periods)[:, None], [], case.windows
        for p, (part, window) in enumerate(zip(self.parts, windows, strict=True)):
            x, worth = share[:, part.rows], gain[:, part.rows]
            held, won = part.by_patch(x * part.volume), part.by_patch(x * worth)
            sums = [a.astype(np.float32) for a in (part.size - held, won - part.by_patch(worth), held, won)]
            # What each half would add to the mix or take from it, and what that would cost at these prices.
            added, paid = ((a @ part.before)[::-1].cumsum(axis=0)[::-1] for a in sums[:2])
            taken, lost = ((a @ part.after).cumsum(axis=0) for a in sums[2:])
            up, down = (c.clip(0) + self.flows.tuning.movement * v for c, v in ((paid, added), (lost, taken)))
            undecided = (
                (window.first <= period) & (period < window.last) & (np.minimum(added, taken) > NEARLY)
            )
            if undecided.any():
                t, mark = np.unravel_index(np.argmax(up * down * undecided), up.shape)
                ways.append((up[t, mark] * down[t, mark], p, t, mark, up[t, mark] < down[t, mark]))
        if not ways:
            return None
        _, p, t, mark, nearly_full = max(ways)
        first, last = (side.copy() for side in windows[p])
        first[mark], last[mark] = t + 1, t
        halves = []
        for window in (windows[p]._replace(last=last), windows[p]._replace(first=first))[
            :: 1 if nearly_full else -1
        ]:
            if half := narrowed(self.flows, self.parts, [*windows[:p], window, *windows[p + 1 :]]):
                halves.append(Case(case.bound, half, case.lifts, case.prices))
        return halves
