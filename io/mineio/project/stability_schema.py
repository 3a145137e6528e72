"""The project file's [stability] table, which a dump may also have for itself."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from blockmodel.basics.messages import tr
from blockmodel.stability.section import MIN_DEPTH, Soil, Strengths
from mineio.files.reference import Table

PoreRatio = Annotated[float, Field(ge=0, lt=1)]


class Strength(Table):
    """The limits catch other units: pascals, t/m³ and kg/m³."""

    cohesion: Annotated[float, Field(ge=0, le=5000)]
    friction: Annotated[float, Field(ge=0, le=60)]
    unit_weight: Annotated[float, Field(ge=5, le=50)]
    ru: PoreRatio | None = None

    @model_validator(mode="after")
    def _has_strength(self) -> Self:
        if not self.cohesion and not self.friction:
            raise ValueError(tr("with no cohesion and no friction nothing stands; give one of them"))
        return self


class FoundationLayer(Strength):
    thickness: Annotated[float, Field(ge=0.05, le=1000)]


class Stability(Table):
    """A key that a dump leaves out is the project's, so none has a default here."""

    waste: Strength | None = None
    foundation: Annotated[list[FoundationLayer], Field(max_length=12)] | None = None
    ru: PoreRatio | None = None
    seismic: Annotated[float, Field(ge=0, le=0.6)] | None = None
    required: Annotated[float, Field(ge=1, le=5)] | None = None
    min_depth: Annotated[float, Field(ge=0.1, le=100)] | None = None

    @property
    def strengths(self) -> Strengths | None:
        """None if the waste has no strength: none is ever assumed."""
        if self.waste is None:
            return None
        foundation = tuple((layer.thickness, self._soil(layer)) for layer in self.foundation or ())
        return Strengths(self._soil(self.waste), foundation, self.seismic or 0.0, self.min_depth or MIN_DEPTH)

    def _soil(self, given: Strength) -> Soil:
        ru = (self.ru or 0.0) if given.ru is None else given.ru
        return Soil(given.cohesion, given.friction, given.unit_weight, ru)


def combined(project: Stability | None, dump: Stability | None) -> Stability:
    """The keys that hold for one dump.

    >>> both = combined(Stability(ru=0.1, required=1.3), Stability(required=1.5))
    >>> both.ru, both.required
    (0.1, 1.5)
    """
    given = {key: value for table in (project, dump) for key, value in table or () if value is not None}
    return Stability(**given)


def require_strengths(name: str, stability: Stability) -> None:
    """A factor that is asked for and cannot be worked out must not pass as met."""
    if stability.waste is None and stability.required is not None:
        raise ValueError(
            tr(
                'dump "{name}" has a required factor of safety but no strengths. Under [stability], give '
                "waste = {{ cohesion = ..., friction = ..., unit_weight = ... }}",
                name=name,
            )
        )
