"""Build one dump's phases with their ramps on coarse blocks, and price a quick plan of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from scipy import ndimage

from blockmodel.basics.arrays import Floats, sum_by
from blockmodel.basics.errors import quietly
from blockmodel.blocks.voxels import lay_grids
from blockmodel.designs.shape import DumpShape, probe
from blockmodel.model import BlockModel, cut_blocks, join_blocks
from blockmodel.ramps.ramped import RampedDump
from dumpplan.building.dumps import with_room
from dumpplan.layout.cover import Reactive
from dumpplan.layout.limits import breach
from dumpplan.layout.sharing import Lots, bands, lots_of
from dumpplan.layout.survey import Survey
from planner.filling.cover import deep_enough
from planner.methods.baselines import greedy
from planner.rules.precedence import precedence
from planner.rules.problem import DumpRules, Entrance, Material, NoPlanError, Placements, Problem, Stream

BLOCKS = 2_500  # that hold a trial's waste
COVER_BLOCKS = 20_000  # cover is counted in whole blocks, so these must be more like the project's
VERTICALS = 40_000  # through each phase
TRESPASS = 0.5  # m of waste off the land; less is the accuracy of the ground
FULL = 1 - 1e-6


@dataclass(frozen=True)
class Stage:
    """A phase that is yet to be built. On land that opens by dates, each becomes a dump of its own."""

    shape: DumpShape  # with all the stages before it
    toe: shapely.Geometry | None  # None for a whole design
    opens: int = 0  # a period number; 0 for whenever the site does
    land_cost: float = 0.0  # the mean over the ground that it covers
    setback: float = 0.0  # m that it keeps from the edge of its land
    ramps: tuple[Floats, ...] | None = None  # centre lines; None until they are laid out


@dataclass(frozen=True)
class Trial:
    """One site alone, with its share of the waste."""

    survey: Survey
    share: Floats  # m³ by load
    stages: tuple[Stage, ...] = ()
    built: tuple[RampedDump, ...] = ()

    def adding(self, stages: Sequence[Stage], follow: Sequence[Floats] = ()) -> "Trial":
        """Stages that have no ramps get automatic ones, which keep to the land and may `follow` lines."""
        trial, survey = self, self.survey
        for stage in stages:
            shape = (
                stage.shape
                if stage.ramps is not None
                else survey.fenced(stage.shape, stage.opens, stage.setback)
            )
            left = np.diff(np.maximum(self.demand.cumsum() - trial.room, 0), prepend=0)
            with quietly():
                built = survey.site.ramped(shape, trial.built, stage.ramps, left, follow)
            stage = replace(stage, ramps=tuple(built.bearing.room.lines))
            trial = replace(trial, stages=(*trial.stages, stage), built=(*trial.built, built))
        return trial

    @cached_property
    def demand(self) -> Floats:
        """m³ by period."""
        prices = self.survey.prices
        return sum_by(prices.period, self.share, len(prices.data.waste.periods))

    @property
    def rooms(self) -> Floats:
        """Up to and with each stage."""
        return np.cumsum([phase.room for phase in self.built])

    @property
    def room(self) -> float:
        return float(self.rooms.max(initial=0))

    @property
    def kept(self) -> float:
        """The share of the room that is left once ramps are cut, and what they cannot reach is dropped."""
        return self.room / self.stages[-1].shape.rough_room()

    @property
    def unreached(self) -> float:
        """The share of the room that no ramp leads to, which leaves the dump ragged."""
        last = self.built[-1]
        return (last.carved.room - last.room) / max(self.room, 1.0)

    @property
    def top(self) -> float:
        return self.stages[-1].shape.top

    @property
    def land(self) -> float:
        return float(self.blocks.land.sum())

    @cached_property
    def blocks(self) -> BlockModel:
        data, site, phases = self.survey.prices.data, self.survey.site, with_room(self.built)
        count = COVER_BLOCKS if any(material.cover for material in data.waste.materials) else BLOCKS
        size = max(math.sqrt(self.room / self.survey.dump.lift_height / count), site.setting.limits.width / 2)
        size = max(size, *data.block_size) if count == COVER_BLOCKS else size
        access = replace(
            site.access, strip_width=max(size, site.access.strip_width * (count == COVER_BLOCKS))
        )
        with quietly():
            grids = lay_grids([phase.shape for phase in phases], size, size)
            parts = [cut_blocks(*each, access, VERTICALS) for each in zip(phases, grids, strict=True)]
        return join_blocks([parts], [len(access.approach)])

    def deep_room(self, cover: float) -> float:
        return float(self.blocks.volume[deep_enough(self.blocks, cover)].sum())

    def trespass(self) -> float:
        """How far a ramp, or the waste that carries it, would lie off the land."""
        metres = 0.0
        for stage, built in zip(self.stages, self.built, strict=True):
            if (fence := self.survey.fence(stage.opens)) is None:
                continue
            shape = replace(built.shape, exclude=stage.shape.exclude)
            x, y, _ = probe(shape.bounds, 100_000)
            off = shapely.contains_xy(fence, x, y)
            ground, _, roof = shape.span(x[off], y[off])
            lines = shapely.segmentize([shapely.LineString(line[:, :2]) for line in stage.ramps or ()], 5)
            spill = np.column_stack([x[off], y[off]])[roof - ground > TRESPASS]
            places = np.vstack([spill, shapely.get_coordinates(lines)])
            places = places[shapely.contains_xy(fence, *places.T)]
            metres = max(metres, shapely.distance(fence.boundary, shapely.points(places)).max(initial=0))
        return metres

    @cached_property
    def _prices(self) -> Floats:
        """The objective per m³, discounted, as [period, block]."""
        survey, blocks = self.survey, self.blocks
        typical, land = survey.prices.by_period(self.share), self._land_price
        price = np.zeros((len(self.demand), len(blocks)))
        for own, entrance in enumerate(survey.gates):
            mine = np.flatnonzero(blocks.entrance == own)
            here = typical.at(entrance, blocks.haul[mine], blocks.rise[mine], land[mine])
            price[typical.period[:, None], mine] = here * typical.discount[:, None]
        return price

    @property
    def _land_price(self) -> Floats:
        costs = np.array([stage.land_cost for stage in self.stages])
        return costs[self.blocks.phase] * self.blocks.land / self.blocks.volume

    @cached_property
    def plan(self) -> Placements | None:
        """Cheapest block first, under the dump's own rules but for cover. None if they leave no plan."""
        survey, blocks = self.survey, self.blocks
        data, approach = survey.prices.data, survey.site.access.approach
        rules = data.rules[survey.site.number]
        demand = self.demand[None] * min(FULL * blocks.volume.sum() / max(self.demand.sum(), 1.0), 1.0)
        # A period's waste may come by any entrance that some of it can reach.
        typical = survey.prices.by_period(self.share)
        reachable = np.zeros((*demand.shape, len(approach)), bool)
        reachable[0, typical.period] = typical.allowed[:, list(survey.gates)]
        road = np.where(reachable, approach, 0.0)
        opens = np.array([stage.opens for stage in self.stages])
        problem = Problem(
            blocks=blocks,
            dumps=(
                DumpRules(
                    rules.name,
                    rules.lag,
                    rules.advance,
                    max_rise=rules.max_rise,
                    active_lifts=rules.active_lifts,
                ),
            ),
            entrances=(Entrance("", 0),) * len(approach),
            periods=data.waste.periods,
            sources=("",),
            materials=(Material(""),),
            streams=(Stream(0, 0),),
            demand=demand,
            reachable=reachable,
            approach=road,
            road_haul=road,
            road_rise=0 * road,
            earliest=opens[blocks.phase] if opens.any() else None,
        )
        try:
            return greedy(problem, precedence(problem))
        except NoPlanError:
            return None

    @cached_property
    def value(self) -> float:
        """The objective of `plan`, with the earthworks of the phases that it starts."""
        if (plan := self.plan) is None:
            return math.inf
        placed = max(plan.volume.sum(), 1.0)
        hauls = plan.volume @ self._prices[plan.period, plan.block] * self.demand.sum() / placed
        started = np.bincount(self.blocks.phase[plan.block], minlength=len(self.built)) > 0
        moved = sum(
            sum(phase.earthworks) for phase, used in zip(with_room(self.built), started, strict=False) if used
        )
        return float(hauls + moved * self.survey.site.setting.earthworks_price * self.survey.prices.metre)

    @cached_property
    def waiting(self) -> float:
        """What `plan` would save if no block waited for another."""
        if (plan := self.plan) is None:
            return math.inf
        volume, ends = (
            self.blocks.volume,
            np.append(0, sum_by(plan.period, plan.volume, len(self.demand)).cumsum()),
        )
        order = np.argsort(self.survey.site.access.approach[self.blocks.entrance] + self.blocks.haul)
        held, free = np.append(0, volume[order].cumsum()), 0.0
        for t in np.flatnonzero(self.demand):
            price = np.nan_to_num(self._prices[t], posinf=0.0)
            free += float(
                np.diff(np.interp(ends[t : t + 2], held, np.append(0, (price * volume)[order].cumsum())))[0]
            )
        return float(plan.volume @ self._prices[plan.period, plan.block]) - free

    @cached_property
    def reactive(self) -> dict[int, Reactive]:
        """By material: the rock in its share that needs cover."""
        prices, count, rocks = self.survey.prices, len(self.demand), {}
        for m, each in enumerate(prices.data.waste.materials):
            due = sum_by(prices.period, self.share * (prices.material == m), count)
            if each.cover and due.any():
                lifts = math.ceil(each.cover / self.survey.dump.lift_height - 1e-9)
                rocks[m] = Reactive(due, lifts, count if each.cover_within is None else each.cover_within)
        return rocks

    def covered(self, material: int) -> Floats:
        """By period: the m³ that `plan` fills which will have this material's cover in time."""
        rock, count = self.survey.prices.data.waste.materials[material], len(self.demand)
        if (plan := self.plan) is None or not rock.cover:
            return np.zeros(count)
        blocks, full = self.blocks, np.zeros(len(self.blocks), int)
        np.maximum.at(full, plan.block, plan.period)
        full[sum_by(plan.block, plan.volume, len(blocks)) < FULL * blocks.volume] = count
        grid = blocks.dumps[0].grid
        reach = [2 * math.ceil(rock.cover / side - 1e-9) + 1 for side in (grid.dz, grid.dy, grid.dx)]
        when = blocks.off_grid(0, ndimage.maximum_filter(blocks.on_grid(0, full, -1), reach))[plan.block]
        due = np.minimum(plan.period + (count if rock.cover_within is None else rock.cover_within), count - 1)
        safe = deep_enough(blocks, rock.cover)[plan.block] & (when <= due)
        return sum_by(plan.period, plan.volume * safe, count)

    @cached_property
    def uncovered(self) -> float:
        """The share of the reactive rock for which `plan` has no place that is covered in time."""
        short = sum(float((rock.due - self.covered(m)).clip(0).sum()) for m, rock in self.reactive.items())
        return short and short / sum(float(rock.due.sum()) for rock in self.reactive.values())

    @cached_property
    def breach(self) -> float:
        """The share by which `plan` misses the required factor of safety, or a cap on open land."""
        if self.plan is None:
            return 0.0
        phases = [phase.shape for phase in with_room(self.built)]
        return breach(self.survey.prices.data, self.survey.site.number, phases, self.blocks, self.plan)

    @property
    def at_fault(self) -> bool:
        return self.uncovered > 0 or self.breach > 0

    def lots(self, count: int, phases: int | None = None) -> Lots:
        """The room in its first `phases`, in so many bands of haul."""
        blocks = self.blocks
        rows = blocks.phase < (phases or len(self.built))
        haul, room = blocks.haul[rows], blocks.volume[rows]
        ways = {
            e: np.where(blocks.entrance[rows] == own, [haul, blocks.rise[rows]], np.nan)
            for own, e in enumerate(self.survey.gates)
        }
        band = bands(haul, room, np.linspace(0, room.sum(), count))
        opens = np.array([stage.opens for stage in self.stages])[blocks.phase[rows]]
        return lots_of(self.survey.prices, band[None], room, ways, self._land_price[rows], opens)
