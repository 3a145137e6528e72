"""What is to be planned, what a load costs, and what a plan is.

A stream is one material from one source. Arrays are indexed [stream, period, entrance].
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from blockmodel.basics.periods import Period
from blockmodel.model import BlockModel
from planner.rules.rates import PAPER_RATES, Rates

Index: TypeAlias = int | np.integer[Any] | Ints
Rows: TypeAlias = slice | Ints
EVERY = slice(None)
TIE_BREAK = 1e-12  # of a price, for each metre of haul: of equally cheap blocks, the nearest goes first


class NoPlanError(InputError):
    """The schedule cannot be met, or the chosen method did not find how."""


class Impossible(NoPlanError):
    """It is proven that these blocks cannot take the schedule, by at least `short` m³."""

    reason: str
    short: float

    @classmethod
    def because(cls, reason: str, short: float) -> "Impossible":
        error = cls(tr("The schedule is impossible: {reason}", reason=reason), key="schedule")
        error.reason, error.short = reason, short
        return error


@dataclass(frozen=True)
class DumpRules:
    name: str
    lag: float
    advance: str = "strips"
    strips_per_stage: int = 3
    opens: int = 0  # period numbers, from 0
    closes: int = 1 << 30
    max_volume: float = np.inf
    max_rise: float = np.inf
    land_cost: float = 0.0
    materials: frozenset[int] | None = None
    active_lifts: int | None = None  # the most tiers that take waste in one period
    after: tuple[int, ...] = ()  # earlier dumps that must be full before this one starts


@dataclass(frozen=True)
class Material:
    name: str
    cover: float | None = None
    cover_within: int | None = None


class Entrance(NamedTuple):
    name: str
    dump: int


class Stream(NamedTuple):
    source: int
    material: int


class PitColumns(NamedTuple):
    """Where a pit is mined and until when, from which the audit measures the stand-off for itself."""

    name: str
    stand_off: float  # m in plan
    boxes: Floats  # a row of west, south, east and north for each column of the pit's blocks
    last: Ints  # the last period that mines each
    backfill: tuple[int, ...]  # the dumps that must keep the stand-off


@dataclass(frozen=True)
class Cycles:
    """Hours (index 0) and litres (index 1) of one truck cycle, in two parts."""

    road: Floats  # [2, stream, period, entrance]: pit and road, with the standing times
    dump: Floats  # [2, block]: ramp and lift
    loads: Floats  # truck loads per m³, by stream
    max_hours: float = np.inf


@dataclass(frozen=True)
class Problem:
    blocks: BlockModel
    dumps: tuple[DumpRules, ...]
    entrances: tuple[Entrance, ...]
    periods: tuple[Period, ...]
    sources: tuple[str, ...]
    materials: tuple[Material, ...]
    streams: tuple[Stream, ...]
    demand: Floats  # m³ in the dump, [stream, period]
    reachable: Bools
    approach: Floats  # m of road from the source to the entrance; 0 where it is not reachable
    road_haul: Floats  # m counted up to the entrance: with the pit's, or none if hauls start there
    road_rise: Floats
    objective: str = "work"
    discount_rate: float = 0.0
    rates: Rates = PAPER_RATES
    cycles: Cycles | None = None
    earliest: Ints | None = None  # by block, the first period that may fill it, for a road or a pit
    pits: tuple[PitColumns, ...] = ()

    @cached_property
    def phases(self) -> tuple[DumpRules, ...]:
        """The rules of each dump of `blocks.by_phase`. A phase comes `after` the one before it."""
        phases: list[DumpRules] = []
        last: dict[int, int] = {}  # by dump, its latest phase that has blocks
        for d, phase in zip(self.blocks.phase_dump, self.blocks.by_phase.dumps, strict=True):
            earlier = [d] if d in last else self.dumps[d].after
            phases.append(replace(self.dumps[d], after=tuple(last[n] for n in earlier if n in last)))
            if phase.ways is not None:
                last[d] = len(phases) - 1
        return tuple(phases)

    @cached_property
    def discount(self) -> Floats:
        start = np.array([period.start for period in self.periods])
        return (1 + self.discount_rate) ** (start[0] - start)

    @cached_property
    def stream_material(self) -> Ints:
        return np.array([stream.material for stream in self.streams])

    @cached_property
    def entrance_dump(self) -> Ints:
        return np.array([entrance.dump for entrance in self.entrances])

    @cached_property
    def is_open(self) -> Bools:
        """[period, dump]"""
        return np.array([[d.opens <= t <= d.closes for d in self.dumps] for t in range(len(self.periods))])

    @cached_property
    def takes(self) -> Bools:
        """[stream, dump]"""
        return np.array(
            [[d.materials is None or s.material in d.materials for d in self.dumps] for s in self.streams]
        )

    @cached_property
    def allowed(self) -> Bools:
        """Whether a stream has waste in a period and may take it through an entrance."""
        dump = self.entrance_dump
        return (
            self.reachable & self.is_open[:, dump] & self.takes[:, None, dump] & (self.demand > 0)[..., None]
        )

    @cached_property
    def max_volume(self) -> Floats:
        return np.array([dump.max_volume for dump in self.dumps])

    @property
    def max_hours(self) -> float:
        return np.inf if self.cycles is None else self.cycles.max_hours

    @cached_property
    def reactive(self) -> list[int]:
        """The materials that need cover and have waste."""
        tipped = set(self.stream_material[self.demand.any(axis=1)].tolist())
        return [m for m, material in enumerate(self.materials) if material.cover and m in tipped]

    def cover_due(self, material: int) -> Ints:
        """The period by whose end the material tipped in each period must be covered."""
        within, count = self.materials[material].cover_within, len(self.periods)
        return np.minimum(np.arange(count) + (count if within is None else within), count - 1)

    @cached_property
    def site_rule(self) -> str | None:
        """A rule, if there is one, that may stop the next block in a sequence from taking the next load."""
        tipping, used = self.demand > 0, np.unique(self.blocks.entrance)
        rules = {
            "cover": bool(self.reactive),
            tr("opens and closes"): not self.is_open[tipping.any(axis=0)].all(),
            "materials": not self.takes[tipping.any(axis=1)].all(),
            "max_volume": (self.max_volume < self.demand.sum(axis=0).max()).any(),
            "max_rise": any(np.isfinite(dump.max_rise) for dump in self.dumps),
            "active_lifts": any(dump.active_lifts for dump in self.dumps),
            "stand_off" if self.pits else tr("roads that must not be buried yet"): self.earliest is not None,
            tr("roads that do not always lead to every entrance"): not self.reachable[tipping][:, used].all(),
        }
        return next((rule for rule, applies in rules.items() if applies), None)

    @property
    def has_limits(self) -> bool:
        """Whether a buildable order that holds the waste may still be no plan."""
        return bool(self.site_rule or np.isfinite(self.max_hours))

    @cached_property
    def land_price(self) -> Floats:
        """Land cost per m³ of each block."""
        rate = np.array([dump.land_cost for dump in self.dumps])
        return rate[self.blocks.dump] * self.blocks.land / self.blocks.volume

    def haul(self, block: Rows, stream: Index, period: Index) -> Floats:
        return self.road_haul[stream, period, self.blocks.entrance[block]] + self.blocks.haul[block]

    def rise(self, block: Rows, stream: Index, period: Index) -> Floats:
        return self.road_rise[stream, period, self.blocks.entrance[block]] + self.blocks.rise[block]

    def cost(self, block: Rows, stream: Index, period: Index) -> Floats:
        """Per m³, undiscounted."""
        rates = self.rates
        beyond = np.maximum(self.haul(block, stream, period) / 1000 - rates.base_km, 0)
        lifting = rates.per_m_rise * self.rise(block, stream, period)
        cost = rates.base + rates.per_km * beyond + lifting + self.land_price[block]
        if rates.per_hour or rates.per_litre:
            cost = cost + rates.per_hour * self.truck(block, stream, period)
            cost = cost + rates.per_litre * self.truck(block, stream, period, litres=True)
        return cost

    def truck(self, block: Rows, stream: Index, period: Index, litres: bool = False) -> Floats:
        """Truck hours, or litres of fuel, per m³."""
        assert self.cycles is not None
        road, dump = self.cycles.road[int(litres)], self.cycles.dump[int(litres)]
        return self.cycles.loads[stream] * (road[stream, period, self.blocks.entrance[block]] + dump[block])

    def price(self, block: Rows, stream: Index, period: Index) -> Floats:
        """What one m³ adds to the objective, discounted."""
        if self.objective == "work":
            return self.haul(block, stream, period) * (self.discount[period] / 1000)
        measure = self.cost if self.objective == "cost" else self.truck
        return measure(block, stream, period) * self.discount[period]

    @cached_property
    def leader(self) -> Ints:
        """For each stream, the first that ranks an entrance's blocks as it does. Its prices and hours are
        the leader's plus `offsets`, so a pit's many streams take no more work than one."""
        rates, by_cost = self.rates, self.objective == "cost"
        key = np.minimum(self.road_haul, 1000 * rates.base_km * by_cost).reshape(len(self.streams), -1)
        by_truck = self.objective == "hours" or (by_cost and (rates.per_hour or rates.per_litre))
        if self.cycles is not None and (by_truck or np.isfinite(self.max_hours)):
            key = np.column_stack([key, self.cycles.loads])
        first: dict[bytes, int] = {}
        return np.array([first.setdefault(row.tobytes(), k) for k, row in enumerate(key)])

    @cached_property
    def led(self) -> list[tuple[int, int, Ints]]:
        """Each leader and period, with the streams of that leader that have waste then."""
        pairs = sorted({(int(self.leader[k]), int(t)) for k, t in np.argwhere(self.demand > 0)})
        return [(k, t, np.flatnonzero((self.leader == k) & (self.demand[:, t] > 0))) for k, t in pairs]

    def offsets(self, measure: Callable[[Rows, Index, Index], Floats]) -> Floats:
        """[stream, period, entrance]: by how much `price` or `truck` exceeds the leader's."""
        sample = np.zeros(len(self.entrances), int)
        sample[self.blocks.entrance] = np.arange(len(self.blocks))
        stream, period = np.arange(len(self.streams))[:, None, None], np.arange(len(self.periods))[:, None]
        values = measure(sample, stream, period)
        return values - values[self.leader]

    def mean_price(self, block: Rows, period: int) -> Floats:
        """Over the streams of a period that has waste, by their volumes."""
        share = self.demand[:, period] / self.demand[:, period].sum()
        return np.sum([share[k] * self.price(block, int(k), period) for k in np.flatnonzero(share)], axis=0)

    def value(self, plan: "Placements") -> float:
        return float((plan.volume * self.price(plan.block, plan.stream, plan.period)).sum())


class Placements(NamedTuple):
    """A plan: a row for each load of one stream into one block in one period, in tipping order."""

    block: Ints
    period: Ints
    stream: Ints
    volume: Floats

    @classmethod
    def joined(cls, parts: list["Placements"]) -> "Placements":
        none = cls(np.zeros(0, int), np.zeros(0, int), np.zeros(0, int), np.zeros(0))
        return cls(*(np.concatenate(column) for column in zip(none, *parts, strict=True)))

    def take(self, rows: Ints | Bools) -> "Placements":
        return Placements(*(column[rows] for column in self))  # type: ignore[arg-type]
