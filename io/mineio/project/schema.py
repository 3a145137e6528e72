"""The keys of the project file."""

from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from blockmodel.basics.messages import tr
from mineio.files.reference import TILED, FileRef, Table
from mineio.project.export_schema import Export
from mineio.project.pit_schema import Pit
from mineio.project.stability_schema import Stability, combined, require_strengths
from mineio.schedule.keys import ScheduleRef
from planner.rules.rates import PAPER_RATES, Rates

Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Name = Annotated[str, Field(min_length=1)]
Position = Annotated[list[float], Field(min_length=2, max_length=3)]
PeriodName = int | str


class KeyFault(ValueError):
    """Keys that do not go together. `place` is the one to look at, from the table that holds them."""

    def __init__(self, text: str, *place: str | int) -> None:
        super().__init__(text)
        self.place = place


class Cost(Table):
    currency: str = "CNY"
    base: NotNegative | None = None
    base_km: NotNegative | None = None
    per_km: NotNegative | None = None
    per_m_rise: NotNegative | None = None
    earthworks: NotNegative | None = None


class Move(Table):
    period: PeriodName
    at: Position


class Source(Table):
    name: Name
    at: Position
    haul: NotNegative = 0.0
    rise: NotNegative = 0.0
    moves: list[Move] = Field(default_factory=list)


class Road(Table):
    file: FileRef
    opens: PeriodName | None = None
    closes: PeriodName | None = None
    one_way: bool = False


class Entrance(Table):
    name: Name
    at: Position


class Zone(Table):
    boundary: FileRef
    name: Name | None = None
    land_cost: NotNegative | None = None
    opens: PeriodName | None = None


class Dump(Table):
    name: Name
    footprint: FileRef | None = None
    design: FileRef | None = None
    boundary: FileRef | None = None
    zone: list[Zone] = Field(default_factory=list)
    spare: Annotated[float, Field(ge=0, le=1)] = 0.05
    top: float | None = None
    lift_height: Positive
    face_angle: Annotated[float, Field(ge=1, le=90)] = 35.0
    berm_width: NotNegative = 0.0
    advance: Literal["strips", "lifts", "free"] = "strips"
    strip_width: Positive | None = None
    strips_per_stage: Annotated[int, Field(ge=1)] = 3
    lag: NotNegative | None = None
    ramp_grade: Annotated[float, Field(gt=0, lt=1)] = 0.08
    ramps: Literal["auto"] | FileRef = Field(default="auto", union_mode="left_to_right")
    phases: Literal["auto", 1] | FileRef | None = Field(default=None, union_mode="left_to_right")
    road_width: Annotated[float, Field(ge=4, le=200)] = 30.0
    turn_radius: Annotated[float, Field(ge=5, le=500)] = 20.0
    tip_height: Positive | None = None
    max_cut: NotNegative | None = None
    active_lifts: Annotated[int, Field(ge=1)] | None = None
    after: Name | list[Name] | None = None
    entrance: list[Entrance] = Field(default_factory=list)
    azimuth: float | None = None
    opens: PeriodName | None = None
    closes: PeriodName | None = None
    max_volume: Positive | None = None
    max_rise: Positive | None = None
    exclude: FileRef | None = None
    as_built: Annotated[FileRef | None, TILED] = None
    land_cost: NotNegative = 0.0
    materials: Annotated[list[Name], Field(min_length=1)] | None = None
    stability: Stability | None = None
    closure_slope: Annotated[float, Field(ge=5, le=45)] | None = None
    max_open_area: Positive | None = None

    @model_validator(mode="after")
    def _has_a_shape(self) -> Self:
        if self.footprint is None and self.design is None and self.boundary is None:
            raise KeyFault(
                tr(
                    "give a footprint (the toe line) or a design (a surface, solids or strings), or a "
                    "boundary for `dumpplan design` to draw the dump in"
                ),
                "footprint",
            )
        if self.boundary is not None and self.top is None:
            raise KeyFault(tr("a dump with a boundary needs top, the highest elevation allowed"), "top")
        if self.boundary is None and self.zone:
            raise KeyFault(tr("zones are parts of a boundary: give one round all the land"), "boundary")
        if self.footprint is not None and self.design is not None:
            raise KeyFault(tr("give either footprint or design, not both"), "design")
        if self.footprint is not None and self.top is None:
            raise KeyFault(tr("a dump made from a footprint needs top, its final elevation"), "top")
        if self.phases == "auto" and self.ramps != "auto":
            raise KeyFault(
                tr('automatic phases need ramps = "auto", since each has ramps of its own'), "phases"
            )
        _distinct("entrance", [entrance.name for entrance in self.entrance])
        return self


class Material(Table):
    name: Name
    swell: Positive = 1.0
    density: Annotated[float, Field(gt=0, le=10)] | None = None
    cover: Positive | None = None
    cover_within: Annotated[int, Field(ge=0)] | None = None

    @model_validator(mode="after")
    def _covered(self) -> Self:
        if self.cover_within is not None and self.cover is None:
            raise KeyFault(tr("cover_within needs cover, the thickness in metres"), "cover")
        return self


class Speed(Table):
    grade: Annotated[float, Field(gt=-1, lt=1)]
    loaded: Positive
    empty: Positive


class Truck(Table):
    payload: Annotated[float, Field(gt=0, le=1000)]
    empty_mass: Annotated[float, Field(gt=0, le=1000)]
    power: Positive | None = None
    speeds: Annotated[list[Speed], Field(min_length=2)] | None = None
    efficiency: Annotated[float, Field(gt=0, le=1)] = 0.8
    rolling_resistance: Annotated[float, Field(ge=0, lt=0.5)] = 0.02
    max_speed: Positive = 50.0
    max_speed_loaded: Positive | None = None
    max_speed_downhill: Positive = 30.0
    max_speed_dump: Positive = 30.0
    load_minutes: NotNegative = 3.0
    tip_minutes: NotNegative = 1.0
    wait_minutes: NotNegative = 0.0
    hours_per_year: Annotated[float, Field(gt=0, le=8784)] = 6000.0
    fuel_per_kwh: NotNegative = 0.25
    idle_fuel: NotNegative = 25.0
    co2_per_litre: NotNegative = 2.68
    max_hours: Positive | None = None
    cost_per_hour: NotNegative | None = None
    fuel_price: NotNegative | None = None

    @model_validator(mode="after")
    def _has_speeds(self) -> Self:
        if (self.power is None) == (self.speeds is None):
            raise KeyFault(tr("give either power (kW) or speeds (a table by grade)"), "power")
        _distinct("grade", [str(speed.grade) for speed in self.speeds or []])
        return self


class ProjectFile(Table):
    format: Literal[1] = 1
    name: str = "Dump plan"
    crs: str | int | None = None
    terrain: Annotated[FileRef, TILED]
    roads: FileRef | None = None
    schedule: ScheduleRef | None = None
    block_size: Positive | Annotated[list[Positive], Field(min_length=2, max_length=2)]
    objective: Literal["work", "cost", "hours"] = "cost"
    discount_rate: Annotated[float, Field(ge=0, lt=1)] = 0.0
    haul_from: Literal["source", "entrance"] = "source"
    road_snap: Positive = 2.0
    road_reach: Positive = 100.0
    cost: Cost = Cost()
    truck: Truck | None = None
    stability: Stability | None = None
    max_open_area: Positive | None = None
    export: Export = Export()
    source: list[Source] = Field(default_factory=list)
    pit: list[Pit] = Field(default_factory=list)
    dump: Annotated[list[Dump], Field(min_length=1)]
    road: list[Road] = Field(default_factory=list)
    material: list[Material] = Field(default_factory=list)

    @property
    def source_names(self) -> tuple[str, ...]:
        """The plain sources, then the pits: what `Stream.source` counts."""
        return (*(source.name for source in self.source), *(pit.name for pit in self.pit))

    @property
    def has_own_rates(self) -> bool:
        return any(rate is not None for rate in self._rates().values())

    @property
    def rates(self) -> Rates:
        """The user's rates and no others, or the paper's if the project gives none."""
        own = Rates(**{name: rate or 0.0 for name, rate in self._rates().items()})
        return own if self.has_own_rates else PAPER_RATES

    def _rates(self) -> dict[str, float | None]:
        truck = self.truck
        hourly = {"per_hour": truck.cost_per_hour, "per_litre": truck.fuel_price} if truck else {}
        return self.cost.model_dump(exclude={"currency", "earthworks"}) | hourly

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        _distinct("source", list(self.source_names))
        if (self.schedule is None) == bool(self.source) or not self.source_names:
            raise KeyFault(
                tr(
                    'the key "{key}" is missing. Waste comes from a [[source]] with a schedule, or from a '
                    "[[pit]] with a block model",
                    key="schedule" if self.schedule is None else "source",
                ),
                "schedule" if self.schedule is None else "source",
            )
        for dump in (dump for dump in self.dump if not dump.entrance and not self.pit):
            raise KeyFault(
                tr('dump "{name}": the key "entrance" is missing. Add it', name=dump.name),
                "dump",
                self.dump.index(dump),
                "entrance",
            )
        _distinct("dump", [dump.name for dump in self.dump])
        _distinct("material", [material.name for material in self.material])
        for dump in self.dump:
            require_strengths(dump.name, combined(self.stability, dump.stability))
        if self.roads is None and not self.road:
            raise KeyFault(tr('the key "roads" is missing: name the file that holds the haul roads'), "roads")
        if self.objective == "hours" and self.truck is None:
            raise KeyFault(tr('objective = "hours" needs a [truck] table'), "truck")
        rates = self.rates
        if "objective" not in self.model_fields_set and not (
            rates.per_km or rates.per_hour or rates.per_litre
        ):
            raise KeyFault(
                tr(
                    "by these rates a long haul costs no more than a short one, so they cannot choose a "
                    'plan. Give per_km under [cost], or set objective = "work"'
                ),
                "cost",
                "per_km",
            )
        return self


def _distinct(what: str, names: list[str]) -> None:
    for name, count in Counter(name.strip().casefold() for name in names).items():
        if count > 1:
            raise KeyFault(
                tr(
                    '{key} "{name}" is given {count} times; each must be different',
                    key=what,
                    name=name,
                    count=count,
                ),
                "speeds" if what == "grade" else what,
            )
