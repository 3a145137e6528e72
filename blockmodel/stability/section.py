"""A section through a slope, and a slip on it. Distances run up the slope, so a slip moves towards zero."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats

MIN_DEPTH = 2.0  # m; without cohesion, the critical slip would shrink to a skin


class Soil(NamedTuple):
    """A Mohr-Coulomb material."""

    cohesion: float  # kPa
    friction: float  # degrees
    unit_weight: float  # kN/m³
    ru: float = 0.0  # pore pressure over the vertical stress


@dataclass(frozen=True)
class Strengths:
    """All that one dump's stability depends on, apart from its shape."""

    waste: Soil
    foundation: tuple[tuple[float, Soil], ...] = ()  # thickness in metres and soil, from the ground down
    seismic: float = 0.0
    min_depth: float = MIN_DEPTH

    @property
    def depth_to_rock(self) -> float:
        return sum(thickness for thickness, _ in self.foundation)

    def face_factor(self, gradient: float) -> float:
        """Against ravelling: the factor of an infinite slope of the waste, by its friction alone.

        >>> round(Strengths(Soil(0, 45, 20)).face_factor(162 / 315.5), 2)
        1.95
        """
        normal = 1 - self.seismic * gradient - self.waste.ru * (1 + gradient**2)
        return max(normal, 0) * math.tan(math.radians(self.waste.friction)) / (gradient + self.seismic)


@dataclass(frozen=True)
class Section:
    """Layers of soil over rock, at even steps. No slip enters the rock."""

    step: float  # m
    tops: Floats  # elevations [point, layer], from the surface down; the last column is the top of the rock
    soils: tuple[Soil, ...]
    waste_layers: int  # how many of the layers are the dump
    seismic: float = 0.0
    min_depth: float = MIN_DEPTH  # m of the dump that a slip must take, at its deepest

    @classmethod
    def of_dump(cls, step: float, surface: Floats, ground: Floats, strengths: Strengths) -> "Section":
        return cls.of_dumps(step, [(surface, strengths.waste)], ground, strengths)

    @classmethod
    def of_dumps(
        cls, step: float, waste: list[tuple[Floats, Soil]], ground: Floats, strengths: Strengths
    ) -> "Section":
        """`waste` is the top and soil of each dump that the section cuts, the uppermost first."""
        depths = np.cumsum([0, *(thickness for thickness, _ in strengths.foundation)])
        tops = np.column_stack([*(top for top, _ in waste), ground[:, None] - depths])
        soils = tuple(soil for _, soil in [*waste, *strengths.foundation])
        return cls(step, tops, soils, len(waste), strengths.seismic, strengths.min_depth)

    @property
    def distance(self) -> Floats:
        return np.arange(len(self.tops), dtype=float) * self.step

    @property
    def surface(self) -> Floats:
        return self.tops[:, 0]

    @property
    def ground(self) -> Floats:
        return self.tops[:, self.waste_layers]

    @cached_property
    def arrays(self) -> "SectionArrays":
        tops = np.ascontiguousarray(self.tops, float)
        areas = np.zeros_like(tops)
        np.cumsum((tops[1:] + tops[:-1]) * (self.step / 2), axis=0, out=areas[1:])
        soils = np.array(self.soils, float)
        soils[:, 1] = np.tan(np.radians(soils[:, 1]))
        return SectionArrays(
            tops,
            areas,
            soils,
            float(self.step),
            self.waste_layers,
            float(self.seismic),
            float(self.min_depth),
        )


class SectionArrays(NamedTuple):
    """A section as the compiled loops take it."""

    tops: Floats
    areas: Floats  # m² under each top, from the start of the section
    soils: Floats  # a row for each layer: cohesion, tan(friction), unit weight, ru
    step: float
    waste_layers: int
    seismic: float
    min_depth: float


class Slip(NamedTuple):
    factor: float
    kind: Literal["circle", "wedge"]  # by Bishop's simplified method, and by Spencer's
    distance: Floats  # m along the section, from the slip's toe to its head
    elevation: Floats
    layer: int  # the deepest that it may enter
    shape: Floats  # the numbers that it is drawn from; see `slips`
