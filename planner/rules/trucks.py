"""Travel time and fuel of a haul truck, segment by segment, at steady speed."""

from dataclasses import dataclass

import numpy as np

from blockmodel.basics.arrays import Floats

GRAVITY = 9.81


@dataclass(frozen=True)
class Truck:
    """The keys of the project file's [truck] table: tonnes, kW, km/h, minutes, litres."""

    payload: float
    empty_mass: float
    power: float | None
    speeds: tuple[tuple[float, float, float], ...] | None  # total grade, loaded, empty
    efficiency: float
    rolling_resistance: float
    max_speed: float
    max_speed_loaded: float | None
    max_speed_downhill: float
    max_speed_dump: float
    load_minutes: float
    tip_minutes: float
    wait_minutes: float
    hours_per_year: float
    fuel_per_kwh: float
    idle_fuel: float
    co2_per_litre: float
    max_hours: float | None

    def standing(self) -> Floats:
        """Hours and litres of one cycle spent loading, tipping and waiting."""
        hours = (self.load_minutes + self.tip_minutes + self.wait_minutes) / 60
        return np.array([hours, hours * self.idle_fuel])

    def drive(self, run: Floats, climb: Floats, loaded: bool, on_dump: bool = False) -> Floats:
        """Hours (row 0) and litres (row 1) for segments `run` metres in plan that climb `climb` metres."""
        length = np.hypot(run, climb)
        resistance = self.rolling_resistance * run + climb  # m; times weight, the work against the road
        total_grade = resistance / np.maximum(length, 1e-12)
        weight = (self.empty_mass + self.payload * loaded) * GRAVITY  # kN
        limits = [self.max_speed, self.max_speed_loaded if loaded else None]
        limit = min(v for v in [*limits, self.max_speed_dump if on_dump else None] if v is not None)
        speed = np.minimum(self._speed(total_grade, weight, loaded), limit)
        speed = np.where(total_grade < 0, np.minimum(speed, self.max_speed_downhill), speed)
        hours = length / 1000 / speed
        kwh = weight * np.maximum(resistance, 0) / 3600 / self.efficiency
        return np.array([hours, kwh * self.fuel_per_kwh + hours * self.idle_fuel])

    def follow(self, path: Floats, loaded: bool) -> Floats:
        """Hours and litres along a line of x, y, z."""
        step = np.diff(path, axis=0)
        return self.drive(np.hypot(step[:, 0], step[:, 1]), step[:, 2], loaded).sum(axis=1)

    def there_and_back(self, run: Floats, climb: Floats, on_dump: bool = False) -> Floats:
        return self.drive(run, climb, True, on_dump) + self.drive(run, -climb, False, on_dump)

    def _speed(self, total_grade: Floats, weight: float, loaded: bool) -> Floats:
        if self.speeds is None:
            return 3.6 * self.efficiency * (self.power or 0) / (weight * np.maximum(total_grade, 1e-9))
        table = np.array(sorted(self.speeds))
        grades, speeds = table[:, 0], table[:, 1 if loaded else 2]
        speed = np.interp(total_grade, grades, speeds)
        # Past either end of the table the engine, or the retarder, has no more power to give.
        for end, beyond in ((grades[-1], total_grade > grades[-1]), (grades[0], total_grade < grades[0])):
            beyond &= total_grade * end > 0
            beyond &= np.abs(total_grade) > abs(end)
            speed[beyond] *= end / total_grade[beyond]
        return speed
