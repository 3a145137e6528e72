"""Decide how much of the waste each dump is to take."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np

from blockmodel.basics.arrays import sum_by
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from dumpplan.designing.shortage import Fullest, fullest, refuse
from dumpplan.layout.prices import Prices
from dumpplan.layout.sharing import Lots, Sharing, is_reactive, share
from dumpplan.layout.sizing import KEPT, MARGIN
from dumpplan.layout.survey import Survey

WORTH_A_SITE = 0.002  # of the objective; a site that saves less is not opened
SMALLEST = 16  # road widths squared, one lift high: the least that makes a dump


@dataclass
class Allotter:
    prices: Prices
    surveys: dict[int, Survey]  # the dumps to design
    drawn: dict[int, Lots]
    drawn_deep: dict[int, float]
    measured: dict[int, Fullest | None] = field(default_factory=dict)  # the sites whose room is in doubt

    def spare(self, d: int) -> float:
        """Drawn dumps keep spare room too, so that the whole has it."""
        dumps = self.prices.data.spec.dump
        if d in self.drawn and "spare" not in dumps[d].model_fields_set:
            return max(dump.spare for dump in dumps if dump.boundary is not None)
        return dumps[d].spare

    def measure(self, d: int) -> None:
        if d not in self.measured:
            self.measured[d] = fullest(self.surveys[d])

    def allot(self) -> Sharing:
        """Also tells each survey what its room is worth to each source. Raises if the waste does not fit."""
        sharing, cost = self._among(self.surveys)
        if sharing is None or sharing.short.any():
            for d in self.surveys:
                self.measure(d)
            sharing, cost = self._among(self.surveys)
        if sharing is None:
            raise InputError(
                tr(
                    "{path}: no dump has any room. Check that top is an elevation above the ground, not a "
                    "height.",
                    path=self.prices.data.path,
                )
            )
        if sharing.short.any():
            rooms = self.drawn | {d: full.lots for d, full in self.measured.items() if full}
            refuse(self.prices, self.surveys, rooms, {d: self.spare(d) for d in (*self.drawn, *self.surveys)})
        used = {
            d: sharing.volume[d].sum()
            for d in self.surveys
            if d in sharing.volume and sharing.volume[d].any()
        }
        for d in sorted(used, key=used.__getitem__):
            without, then = self._among(set(used) - {d})
            dump = self.surveys[d].dump
            tiny = sharing.volume[d].sum() < SMALLEST * dump.road_width**2 * dump.lift_height
            if (
                without is not None
                and not without.short.any()
                and (tiny or then <= cost * (1 + WORTH_A_SITE))
            ):
                sharing, cost = without, then
                del used[d]
        _, source = np.unique(self.prices.source, return_inverse=True)
        worth = sum_by(source, sharing.worth * self.prices.volume) / sum_by(source, self.prices.volume)
        for d in used:
            if len(self.surveys[d].gates) > 1 and len(worth) > 1:
                self.surveys[d] = replace(self.surveys[d], worth=worth - worth.min())
        return sharing

    def _among(self, sites: Collection[int]) -> tuple[Sharing | None, float]:
        """The sharing with only these sites, and its cost with each one's land counted in full."""
        drawn = {d: self._spared(d, lots) for d, lots in self.drawn.items()}
        volumes, sharing = dict.fromkeys(sites, self.prices.volume.sum()), None
        # The top depends on the share, and the share on the top. Room to grow lets the share move.
        for slack in (1.0, 1.3):
            some = {d: self._lots(d, slack * volume) for d, volume in volumes.items()}
            lots = drawn | {d: each for d, each in some.items() if each and each.room.any()}
            if not lots:
                return None, np.inf
            again = share(self.prices, lots, self._deep(lots))
            if sharing is None or again.short.sum() <= sharing.short.sum():
                sharing = again
            if len(lots) == 1:
                break
            volumes = {d: max(sharing.volume[d].sum(), 0.1 * volumes[d]) for d in sites if d in lots}
        assert sharing is not None
        return sharing, sharing.value + sum(
            self._land_left_out(d, sharing) for d in sites if d in sharing.volume
        )

    def _lots(self, d: int, volume: float) -> Lots | None:
        survey = self.surveys[d]
        if d in self.measured:  # the land is tight, so the dump is much like the fullest
            full = self.measured[d]
            return full and self._spared(d, full.lots)
        top = survey.best_top(volume * (1 + self.spare(d)) / KEPT)
        if len(survey.land.openings) > 1:  # the first zones may need more height than the whole
            top = survey.tops[-1]
        return self._spared(d, survey.lots(top, KEPT))

    def _spared(self, d: int, lots: Lots) -> Lots:
        return lots._replace(room=lots.room / (1 + self.spare(d)) / (1 + MARGIN))

    def _land_left_out(self, d: int, sharing: Sharing) -> float:
        """Lots spread their land up to the top, but the sides cover land too. That tells on a small dump."""
        survey, volume = self.surveys[d], sharing.volume[d].sum() * (1 + self.spare(d)) / KEPT
        if not volume or not survey.land_cost.any() or d in self.measured:
            return 0.0
        shells = survey.shells(survey.best_top(volume))
        discount = sharing.volume[d] @ self.prices.discount / sharing.volume[d].sum()
        return float(
            discount * shells.total(shells.rent - survey.spread(shells.cells) * shells.cells.volume, volume)
        )

    def _deep(self, dumps: Collection[int]) -> dict[int, float]:
        """About how much of each dump can lie under cover."""
        if not is_reactive(self.prices).any():
            return {}
        cover = max(material.cover or 0.0 for material in self.prices.data.waste.materials)
        deep = dict(self.drawn_deep)
        for d in set(dumps) - set(deep):
            survey = self.surveys[d]
            lift = survey.shape.lift_height
            depth = (survey.highest - survey.floor)[np.isfinite(survey.floor)]
            deep[d] = 0.5 * np.maximum(depth - 2 * lift * np.ceil(cover / lift), 0).sum() / depth.sum()
        return deep
