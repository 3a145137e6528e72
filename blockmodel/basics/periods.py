"""The periods of a schedule."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Period:
    label: str  # as shown in results: "2025", "2025Q1", "2025-03", "2020-2021"
    year: int  # the year in which it starts; the fiscal year, if the schedule has one
    start: float  # in years: 2025Q2 is 2025.25
    length: float  # in years
    fiscal_year_start: int = 1  # the month in which the schedule's years start
