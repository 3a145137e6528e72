"""Put designed dumps in a project, build them with their ramps, and plan them."""

import contextlib
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from blockmodel.basics.arrays import Floats, sum_by
from blockmodel.basics.errors import DumpplanWarning
from blockmodel.designs.shape import DumpShape, probe
from dumpplan.building.site import Site, build_site
from dumpplan.layout.prices import Prices
from dumpplan.layout.sharing import Lots, bands, lots_of
from dumpplan.layout.survey import Survey
from dumpplan.reading.site_data import SiteData
from dumpplan.results.outcome import Outcome, try_method
from dumpplan.steps import Steps
from mineio.files.reference import FileRef
from mineio.project import schema
from planner.filling.cover import deep_enough

TRIAL_BLOCKS = 20_000  # trials use larger blocks than the project, if it would have more
TRESPASS = 0.5  # m of waste off the land; less is the accuracy of the ground
TRIAL_SECONDS = 5.0  # for `optimal`, where `greedy` finds no plan


@dataclass(frozen=True)
class Stage:
    """A dump of the designed project. A site has one for each date at which it takes more land."""

    shape: DumpShape
    opens: int  # a period number; 0 for whenever the site does
    land_cost: float  # the mean over the ground that it covers
    setback: float  # m that it keeps from the edge of its land
    ramps: tuple[Floats, ...] | None = None  # centre lines; None until they are laid out


Choice = Mapping[int, Sequence[Stage] | None]  # by the number of each dump to keep; None leaves it as drawn


def room_of(shape: DumpShape) -> float:
    """Before ramps are cut."""
    if shape.footprint is None or shape.footprint.is_empty:
        return 0.0
    x, y, area = probe(shape.bounds, 12_000)
    _, floor, roof = shape.span(x, y)
    return float(np.nansum(roof - floor) * area)


def with_dumps(data: SiteData, choice: Choice) -> SiteData:
    dumps: list[schema.Dump] = []
    shapes, rules, ramps = [], [], dict(data.ramps)
    number: dict[int, int] = {}
    held = FileRef(file=data.path)  # stands for what is in memory
    for d, stages in sorted(choice.items()):
        dump, rule = data.spec.dump[d].model_copy(update={"boundary": None, "zone": []}), data.rules[d]
        number[d] = first = len(dumps)
        if stages is None:
            dumps.append(dump)
            shapes.append(data.shapes[d])
            rules.append(replace(rule, after=tuple(number[n] for n in rule.after)))
        for stage in stages or ():
            name, after = stage.shape.name, tuple(range(first, len(dumps)))
            keys = {"name": name, "footprint": held, "design": None, "top": stage.shape.top}
            keys |= {"land_cost": stage.land_cost, "after": dumps[-1].name if after else None}
            dumps.append(dump.model_copy(update=keys | {"ramps": "auto" if stage.ramps is None else held}))
            shapes.append(stage.shape)
            opens = max(rule.opens, stage.opens)
            rules.append(replace(rule, name=name, land_cost=stage.land_cost, opens=opens, after=after))
            ramps[name] = stage.ramps or ()
    spec = data.spec.model_copy(update={"dump": dumps})
    return replace(data, spec=spec, shapes=tuple(shapes), rules=tuple(rules), ramps=ramps, lands={})


def with_waste(data: SiteData, prices: Prices, share: Floats) -> SiteData:
    """`share` is m³ by load."""
    volume = np.zeros_like(data.waste.volume)
    volume[prices.stream, prices.period] = share
    return replace(
        data,
        waste=replace(data.waste, volume=volume),
        # The sharing has kept this limit already, and the whole fleet's hours are not one site's.
        rules=tuple(replace(rule, max_volume=math.inf) for rule in data.rules),
        truck=data.truck and replace(data.truck, max_hours=None),
    )


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """What is wrong with a shape that is only tried is no news."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DumpplanWarning)
        yield


@dataclass(frozen=True)
class Trial:
    """One site alone, with its share of the waste."""

    stages: tuple[Stage, ...]
    site: Site

    @classmethod
    def of(cls, survey: Survey, stages: Sequence[Stage], share: Floats) -> "Trial":
        """`share` is m³ by load. Stages that have no ramps get automatic ones, which keep to the land."""
        prices, dump = survey.prices, survey.dump
        fenced = [
            stage
            if stage.ramps is not None
            else replace(stage, shape=replace(stage.shape, exclude=survey.fence(stage.opens, stage.setback)))
            for stage in stages
        ]
        data = with_waste(with_dumps(prices.data, {survey.number: fenced}), prices, share)
        size = math.ceil(math.sqrt(share.sum() / TRIAL_BLOCKS / dump.lift_height))
        if size > max(data.block_size) and not any(material.cover for material in data.waste.materials):
            data = replace(data, spec=data.spec.model_copy(update={"block_size": float(size)}))
        with quietly():
            site = build_site(data, Steps())
        lines = [tuple(shape.ramps.lines) if shape.ramps else () for shape in site.shapes]
        return cls(
            tuple(replace(stage, ramps=ramps) for stage, ramps in zip(stages, lines, strict=True)), site
        )

    def trespass(self, survey: Survey) -> float:
        """How far a ramp, or the waste that carries it, would lie off the land."""
        metres = 0.0
        for stage, built in zip(self.stages, self.site.shapes, strict=True):
            shape, fence = replace(built, exclude=stage.shape.exclude), survey.fence(stage.opens)
            x, y, _ = probe(shape.bounds, 100_000)
            off = shapely.contains_xy(fence, x, y)
            ground, _, roof = shape.span(x[off], y[off])
            lines = shapely.segmentize([shapely.LineString(line[:, :2]) for line in stage.ramps or ()], 5)
            spill = np.column_stack([x[off], y[off]])[roof - ground > TRESPASS]
            places = np.vstack([spill, shapely.get_coordinates(lines)])
            places = places[shapely.contains_xy(fence, *places.T)]
            metres = max(metres, shapely.distance(fence.boundary, shapely.points(places)).max(initial=0))
        return metres

    @property
    def kept(self) -> float:
        """The share of the room that is left once ramps are cut, and what they cannot reach is dropped."""
        return float(self.rooms[-1] / room_of(self.stages[-1].shape))

    @property
    def unreached(self) -> float:
        """The share of the room that no ramp leads to, which leaves the dump ragged."""
        return float(sum(facts.room_unreached for facts in self.site.ramps if facts) / self.rooms[-1])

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

    @property
    def haul(self) -> float:
        return math.inf if isinstance(self.outcome, str) else mean_haul(self.outcome)


def built_lots(
    prices: Prices, site: Site, dumps: Sequence[int], entrances: Sequence[int], count: int
) -> Lots:
    """The blocks of these dumps of a site, which share `entrances`, numbered as in the whole project."""
    problem, blocks = site.problem, site.problem.blocks
    rows = np.isin(blocks.dump, dumps)
    haul, room, dump = blocks.haul[rows], blocks.volume[rows], blocks.dump[rows]
    gate = blocks.entrance[rows] - np.searchsorted(problem.entrance_dump, dump)
    ways = {e: np.where(gate == n, [haul, blocks.rise[rows]], np.nan) for n, e in enumerate(entrances)}
    band = bands(haul, room, np.linspace(0, room.sum(), count))
    opens = np.array([rules.opens for rules in problem.dumps])[dump]
    return lots_of(prices, band[None], room, ways, problem.land_price[rows], opens)


def placed(outcome: Outcome) -> tuple[Floats, Floats]:
    """By dump: the m³ placed, and their m³·m of haul from the entrance."""
    blocks, plan = outcome.site.problem.blocks, outcome.solution.placements
    dump, count = blocks.dump[plan.block], len(blocks.dumps)
    return sum_by(dump, plan.volume, count), sum_by(dump, plan.volume * blocks.haul[plan.block], count)


def mean_haul(outcome: Outcome) -> float:
    volume, work = placed(outcome)
    return float(work.sum() / volume.sum())
