"""The ways to split a case in two, so that neither half allows its mix, and what each may prove."""

from typing import NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats, Ints, sum_by
from planner.bounds.landmarks import Part, Window, narrowed
from planner.bounds.record import Record
from planner.relaxed.flows import Flows

NEARLY = 1e-6
TIE = 1e-3  # of splits within this share of one merit, as when all should close the gap, the largest wins


class Half(NamedTuple):
    windows: list[Window]  # by part
    lifts: Ints  # [tier, period], for `active_lifts`: 1 if it is counted as at work, -1 if it is idle


class OnLift(NamedTuple):
    """Side 0: the tier counts as at work in that period. Side 1: it is idle."""

    tier: int
    period: int


class OnLandmark(NamedTuple):
    """Side 0: the landmark is full by that period. Side 1: it is not."""

    part: int
    period: int
    mark: int
    guesses: tuple[float, float]  # what each side would cost at its case's prices


Split = OnLift | OnLandmark


class Splitter:
    def __init__(self, flows: Flows, parts: list[Part]) -> None:
        self.flows, self.parts, self.record = flows, parts, Record(parts, flows.tuning.doubt)

    def splits(self, whole: Half, shares: list[Floats], gains: list[Floats], gap: float) -> list[Split]:
        """Those that are worth a thought, where `gap` is to be closed. A whole mix has none."""
        return (
            self._on_lifts(whole, shares, self.flows.tuning.crowding)
            or self._on_landmarks(whole, shares, gains, gap)
            or self._on_lifts(whole, shares, NEARLY)
        )

    def halves(self, whole: Half, split: Split) -> dict[int, Half]:
        """By side, those that may hold plans."""
        flows, t = self.flows, split.period
        if isinstance(split, OnLift):
            busy, idle, d = whole.lifts.copy(), whole.lifts.copy(), flows.limits.tier_dump[split.tier]
            busy[split.tier, t], idle[split.tier, t] = 1, -1
            if (busy[mine := flows.limits.tier_dump == d, t] > 0).sum() == flows.limits.max_tiers[d]:
                busy[mine, t] = np.where(busy[mine, t] > 0, 1, -1)
            return {0: Half(whole.windows, busy), 1: Half(whole.windows, idle)}
        flows.spend(2.0)
        halves, window = {}, whole.windows[split.part]
        first, last = window.first.copy(), window.last.copy()
        first[split.mark], last[split.mark] = t + 1, t
        for side, changed in enumerate((window._replace(last=last), window._replace(first=first))):
            windows = [changed if p == split.part else each for p, each in enumerate(whole.windows)]
            if narrower := narrowed(flows, self.parts, windows):
                halves[side] = Half(narrower, whole.lifts)
        return halves

    def learn(self, split: Split, side: int, proved: float) -> None:
        if isinstance(split, OnLandmark):
            self.record.add(split.part, (split.period, split.mark, side), split.guesses[side], proved)

    def hopes(self, splits: list[Split], gap: float) -> Floats:
        """The `merit` that each is expected to have."""
        rates = self.record.rates(gap)
        sides = [
            rates[s.part][s.period, s.mark] * s.guesses if isinstance(s, OnLandmark) else (gap, gap)
            for s in splits
        ]
        return self.merit(np.array(sides), gap)

    def merit(self, proved: Floats, gap: float) -> Floats:
        """Of splits whose halves prove [..., side]. The weaker counts twice, as it holds the bound down."""
        a, b = np.moveaxis(np.minimum(proved / gap, 1) + self.flows.tuning.one_sided, -1, 0)
        return a * b * np.minimum(a, b)

    def _on_lifts(self, whole: Half, shares: list[Floats], least: float) -> list[Split]:
        """The busiest tier where most goes to too many tiers, if that is over `least`."""
        flows = self.flows
        if not flows.limits.counted.any():
            return []
        held = np.zeros(whole.lifts.shape)
        for part, share in zip(self.parts, shares, strict=True):
            held += np.array(
                [sum_by(flows.limits.tier[part.block], x * part.volume, len(held)) for x in share]
            ).T
        tipped = np.diff(held, prepend=0)
        claim = np.where(whole.lifts > 0, np.inf, tipped)
        excess = np.array(
            [
                np.sort(claim[flows.limits.tier_dump == d], axis=0)[:-n].sum(axis=0)
                for d, n in enumerate(flows.limits.max_tiers)
            ]
        )
        d, t = divmod(int(excess.argmax()), flows.periods)
        undecided = (flows.limits.tier_dump == d) & (whole.lifts[:, t] == 0)
        tier = int(np.where(undecided, tipped[:, t], -np.inf).argmax())
        return [OnLift(tier, t)] if excess[d, t] > least else []

    def _on_landmarks(
        self, whole: Half, shares: list[Floats], gains: list[Floats], gap: float
    ) -> list[Split]:
        """The most hopeful of each part and period."""
        splits: list[Split] = []
        for p, rates in enumerate(self.record.rates(gap)):
            guesses = self._guesses(self.parts[p], whole.windows[p], shares[p], gains[p])
            size = guesses.prod(axis=2)
            merit = self.merit(guesses * rates, gap) * (size > 0)
            merit *= 1 + TIE * size / size.max(initial=1e-30)
            for t in np.flatnonzero(merit.any(axis=1)).tolist():
                mark = int(merit[t].argmax())
                splits.append(OnLandmark(p, t, mark, tuple(guesses[t, mark].tolist())))
        return splits

    def _guesses(self, part: Part, window: Window, share: Floats, gain: Floats) -> Floats:
        """[period, landmark, side]: the cost, at these prices, of what a half would add to the mix or take
        from it. It is 0 where a half would allow the mix."""
        held, won = part.by_patch(share * part.volume), part.by_patch(share * gain)
        sums = [a.astype(np.float32) for a in (part.size - held, won - part.by_patch(gain), held, won)]
        added, paid = ((a @ part.before)[::-1].cumsum(axis=0)[::-1] for a in sums[:2])
        taken, lost = ((a @ part.after).cumsum(axis=0) for a in sums[2:])
        moved, period = np.dstack([added, taken]), np.arange(len(share))[:, None]
        undecided = (window.first <= period) & (period < window.last) & (np.minimum(added, taken) > NEARLY)
        guesses = np.dstack([paid, lost]).clip(0) + self.flows.tuning.movement * moved
        return np.where(undecided[..., None], guesses.astype(float), 0)
