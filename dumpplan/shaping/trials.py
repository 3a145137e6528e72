"""Put designed dumps in a project, build them with their ramps, and plan them."""

import contextlib
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from blockmodel.basics.arrays import Floats, sum_by
from blockmodel.basics.errors import DumpplanWarning
from blockmodel.designs.shape import DumpShape
from dumpplan.building.site import Site, build_site
from dumpplan.reading.site_data import SiteData
from dumpplan.results.outcome import Outcome, try_method
from dumpplan.shaping.prices import Prices
from dumpplan.shaping.sharing import Lots, bands, lots_of
from dumpplan.steps import Steps
from mineio.files.reference import FileRef
from planner.filling.cover import deep_enough

TRIAL_BLOCKS = 20_000  # trials use larger blocks than the project, if it would have more
TRIAL_SECONDS = 5.0  # for `optimal`, where `greedy` finds no plan


@dataclass(frozen=True)
class Stage:
    """A dump of the designed project. A site has one for each date at which it takes more land."""

    shape: DumpShape
    opens: int  # a period number; 0 for whenever the site does
    land_cost: float  # the mean over the ground that it covers


Choice = Mapping[int, Sequence[Stage] | None]  # by the number of each dump to keep; None leaves it as drawn


def with_dumps(data: SiteData, choice: Choice) -> SiteData:
    dumps, shapes, rules = [], [], []
    for d, stages in sorted(choice.items()):
        dump, rule = data.spec.dump[d], data.rules[d]
        if stages is None:
            dumps.append(dump.model_copy(update={"boundary": None, "zone": []}))
            shapes.append(data.shapes[d])
            rules.append(rule)
        for stage in stages or ():
            name = stage.shape.name
            keys = {"name": name, "top": stage.shape.top, "land_cost": stage.land_cost, "ramps": "auto"}
            keys |= {"footprint": FileRef(file=data.path), "design": None, "boundary": None, "zone": []}
            dumps.append(dump.model_copy(update=keys))
            shapes.append(stage.shape)
            rules.append(
                replace(rule, name=name, land_cost=stage.land_cost, opens=max(rule.opens, stage.opens))
            )
    spec = data.spec.model_copy(update={"dump": dumps})
    return replace(data, spec=spec, shapes=tuple(shapes), rules=tuple(rules), lands={})


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """What is wrong with a shape that is only tried is no news."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DumpplanWarning)
        yield


@dataclass(frozen=True)
class Trial:
    """One site alone, with its share of the waste."""

    stages: tuple[Stage, ...]  # none for a dump as drawn
    site: Site

    @classmethod
    def of(cls, prices: Prices, number: int, stages: Sequence[Stage] | None, share: Floats) -> "Trial":
        """`share` is m³ by load."""
        data = with_dumps(prices.data, {number: stages})
        spec, volume = data.spec, np.zeros_like(data.waste.volume)
        volume[prices.stream, prices.period] = share
        size = math.sqrt(share.sum() / TRIAL_BLOCKS / spec.dump[0].lift_height)
        if stages and size > np.max(spec.block_size) and not any(m.cover for m in data.waste.materials):
            spec = spec.model_copy(update={"block_size": float(math.ceil(size))})
        data = replace(
            data,
            spec=spec,
            waste=replace(data.waste, volume=volume),
            # The sharing has kept this limit already, and the whole fleet's hours are not one site's.
            rules=tuple(replace(rule, max_volume=math.inf) for rule in data.rules),
            truck=data.truck and replace(data.truck, max_hours=None),
        )
        with quietly():
            return cls(tuple(stages or ()), build_site(data, Steps()))

    @property
    def top(self) -> float:
        return self.site.shapes[-1].top

    @property
    def rooms(self) -> Floats:
        """Up to and with each stage."""
        return self.site.problem.blocks.capacity.cumsum()

    @property
    def land(self) -> float:
        return float(self.site.problem.blocks.land.sum())

    def deep_room(self, cover: float) -> float:
        blocks = self.site.problem.blocks
        return float(blocks.volume[deep_enough(blocks, cover)].sum())

    @cached_property
    def outcome(self) -> Outcome | str:
        """A quick plan, or why there is none. Cover takes long to plan, so only the chosen design gets it."""
        problem = self.site.problem
        inert = tuple(replace(material, cover=None, cover_within=None) for material in problem.materials)
        site = replace(self.site, problem=replace(problem, materials=inert))
        with quietly():
            outcome = try_method(site, "greedy")
            return try_method(site, "optimal", TRIAL_SECONDS) if isinstance(outcome, str) else outcome

    @property
    def value(self) -> float:
        return math.inf if isinstance(self.outcome, str) else self.outcome.solution.value

    def lots(self, prices: Prices, entrances: Sequence[int], count: int = 40) -> Lots:
        """The blocks as they are built. `entrances` are this site's numbers in the whole project."""
        problem, blocks = self.site.problem, self.site.problem.blocks
        way = np.array([blocks.haul, np.where(blocks.rise > 0, blocks.rise, 0.0)])
        ways = {
            e: np.where(blocks.entrance % len(entrances) == n, way, np.nan) for n, e in enumerate(entrances)
        }
        band = bands(blocks.haul, blocks.volume, np.linspace(0, blocks.volume.sum(), count))
        opens = np.array([dump.opens for dump in problem.dumps])[blocks.dump]
        return lots_of(prices, band[None], blocks.volume, ways, problem.land_price, opens)


def placed(outcome: Outcome) -> tuple[Floats, Floats]:
    """By dump: the m³ placed, and their m³·m of haul from the entrance."""
    blocks, plan = outcome.site.problem.blocks, outcome.solution.placements
    dump, count = blocks.dump[plan.block], len(blocks.dumps)
    return sum_by(dump, plan.volume, count), sum_by(dump, plan.volume * blocks.haul[plan.block], count)


def mean_haul(outcome: Outcome) -> float:
    volume, work = placed(outcome)
    return float(work.sum() / volume.sum())
