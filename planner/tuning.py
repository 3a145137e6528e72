from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    goal: float = 2e-4
    fair: float = 9e-4
    bands: int = 6
    penalty: float = 20.0
    rings: int = 1
    first_step: float = 0.15
    last_step: float = 1e-3
    margin: float = 0.5
    sides: int = 3
    landmarks: int = 189
    cover_bands: int = 6
    seeds: int = 10
    pool: int = 1500
    smoothing: float = 0.5
    movement: float = 0.02
    patience: int = 4
    settled: float = 0.1
    rounds: int = 12
    soft: float = 1.0
    effort: float = 25.0
    eager: float = 2.0
    grace: float = 1.0
    cuts: int = 24
    searching: float = 0.4
    second_step: float = 0.05
    tries: str = "rdb"
    worthwhile: float = 3e-4
    hope: float = 0.1
    tolerated: float = 2.0
    strides: tuple[float, ...] = (1.0, 0.5, 0.25)
    inertia: float = 1e-4
    starts: int = 1_000_000
    gates: int = 1
