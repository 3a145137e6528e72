"""The critical slip of one section.

Trial slips start from the toes and crests of the benches. The best few of each family are improved by the
Nelder-Mead method, and the best of all is worked out again on finer slices.
"""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.basics.kernels import kernel
from blockmodel.stability.equilibrium import Slices
from blockmodel.stability.nelder_mead import SETTLED, nelder_mead
from blockmodel.stability.section import Section, SectionArrays, Slip
from blockmodel.stability.slips import CIRCLE, WEDGE, slip_factor
from blockmodel.stability.trials import bench_faces, trial_circles, trial_wedges

SLICES, FINE_SLICES = 24, 96
PROMISING = 0.4  # a first trial is improved if its factor is within this share of the best
CLOSE = 0.08  # and improved further, if it then is within this share
RESTARTS = (0.6, -0.4, 0.3, -0.5, 0.2)  # the size of each fresh simplex, as a share of the first


class _Trial(NamedTuple):
    factor: float
    layer: int
    shape: Floats  # see `slips`
    step: Floats  # the first step of a search from it


def critical_slip(section: Section, effort: int = 1, circles_only: bool = False) -> Slip | None:
    """None if no slip of the least depth can be drawn. `effort` multiplies the trials that are improved.

        ACADS problem 1(a), whose published factor is 0.985:

        >>> from blockmodel.stability.section import Soil
    >>> x = np.arange(0, 50.1, 0.5)
        >>> tops = np.column_stack([np.interp(x, [10, 30], [25, 35]), np.full(len(x), 20)])
        >>> round(critical_slip(Section(0.5, tops, (Soil(3, 19.6, 20),), 1), circles_only=True).factor, 2)
        0.99
    """
    faces = bench_faces(section)
    if not len(faces):
        return None
    arrays = section.arrays
    slices, trials = Slices.empty(SLICES, arrays), []
    for layer in range(len(section.soils)):
        for family in (trial_circles,) if circles_only else (trial_circles, trial_wedges):
            shapes, steps = family(section, faces, layer)
            factors = np.empty(len(shapes))
            _try_all(arrays, slices, layer, shapes, factors)
            best = _best_apart(shapes, steps, factors, 2 * effort)
            trials += [_Trial(factors[n], layer, shapes[n], steps[n]) for n in best]
    trials = [_improved(arrays, slices, trial) for trial in _within(trials, 1 + PROMISING * effort)]
    if not circles_only:
        circles = [trial for trial in _within(trials, 1 + CLOSE * 2 * effort) if len(trial.shape) == CIRCLE]
        wedges = [_wedge_like(arrays, slices, circle) for circle in circles[: 2 * effort]]
        trials += [_improved(arrays, slices, wedge) for wedge in wedges]
        wedges = [
            each for each in _within(trials, 1 + CLOSE * effort) if len(each.shape) == WEDGE and each.layer
        ]
        trials += [_improved(arrays, slices, _ramped(arrays, wedge)) for wedge in wedges[: 2 * effort]]
    trials = [_settled(arrays, slices, trial) for trial in _within(trials, 1 + CLOSE * effort)[: 3 * effort]]
    fine = Slices.empty(FINE_SLICES, arrays)
    slips = [_slip(arrays, slices, fine, trial, effort) for trial in _within(trials, 1.02)[: effort + 1]]
    return min(slips, key=lambda slip: slip.factor, default=None)


def slip_like(section: Section, known: Slip, shift: float) -> Slip | None:
    """The critical slip near one that is `known` from a like section, moved along by `shift` metres. It is
    several times as quick to find. If that one cannot be drawn here, the whole search is run."""
    arrays, shape = section.arrays, known.shape.copy()
    shape[:2] += shift
    slices, step = Slices.empty(SLICES, arrays), _first_step(float(np.ptp(known.distance)), len(shape))
    if known.layer < len(section.soils):
        trial = _improved(arrays, slices, _Trial(math.inf, known.layer, shape, step), 0.6)
        if trial.factor < math.inf:
            return _slip(
                arrays, slices, Slices.empty(FINE_SLICES, arrays), _settled(arrays, slices, trial), 1
            )
    return critical_slip(section)


def _within(trials: list[_Trial], ratio: float) -> list[_Trial]:
    """Those within a ratio of the best, the best first."""
    trials = sorted((trial for trial in trials if trial.factor < math.inf), key=lambda trial: trial.factor)
    return [trial for trial in trials if trial.factor <= trials[0].factor * ratio]


def _improved(section: SectionArrays, slices: Slices, trial: _Trial, scale: float = 1.0) -> _Trial:
    shape = trial.shape.copy()
    factor = nelder_mead(section, slices, trial.layer, shape, trial.step * scale)
    return trial._replace(factor=factor, shape=shape)


def _settled(section: SectionArrays, slices: Slices, trial: _Trial) -> _Trial:
    """A simplex can collapse short of the minimum, so start it again until that gains nothing."""
    for scale in RESTARTS:
        before, trial = trial.factor, _improved(section, slices, trial, scale)
        if trial.factor > before * (1 - 5 * SETTLED):
            break
    return trial


def _ramped(section: SectionArrays, trial: _Trial) -> _Trial:
    """The same wedge with a base that leaves the underside of its layer early, and climbs to the top. That
    is often the critical shape, and a simplex seldom finds its way there."""
    shape, depth = trial.shape.copy(), section.tops[0, trial.layer] - section.tops[0, trial.layer + 1]
    climb = min(1.3 * depth, shape[3] / 2)
    shape[[1, 3, 4, 5, 7]] = shape[1] + climb, abs(shape[3]) - climb, -2.5, 1.0, 0.15
    return trial._replace(shape=shape, step=trial.step * [1, 1, 1, 1, 3, 0.5, 1, 0.5])


def _slip(section: SectionArrays, rough: Slices, fine: Slices, trial: _Trial, effort: int) -> Slip:
    """On fine slices, unless they have no solution: a slip that was found must not be lost."""
    slices, found = fine, trial._replace(factor=slip_factor(section, fine, trial.layer, trial.shape))
    if effort > 1 or found.factor > 1.005 * trial.factor:
        found = _improved(section, fine, trial, 1 / 8)
    if found.factor == math.inf:
        slices, found = rough, trial._replace(factor=slip_factor(section, rough, trial.layer, trial.shape))
    kind: Literal["circle", "wedge"] = "circle" if len(found.shape) == CIRCLE else "wedge"
    return Slip(found.factor, kind, slices.x.copy(), slices.y.copy(), found.layer, found.shape)


def _first_step(length: float, numbers: int) -> Floats:
    """For a search that starts near its answer, from a slip of this length."""
    size = length / 12
    return np.array(
        [size, -size, -0.1] if numbers == CIRCLE else [size, -size, size, -size, -0.2, -0.2, 0.1, 0.1]
    )


def _wedge_like(section: SectionArrays, slices: Slices, circle: _Trial) -> _Trial:
    """A wedge that is close to a circle, and is free to bend where it leaves the circle's deepest layer."""
    slip_factor(section, slices, circle.layer, circle.shape)
    x, y, tops = slices.x, slices.y, slices.tops
    layer = int((y[1:-1, None] < tops[1:-1, 1:-1]).any(axis=0).sum())
    end = (
        int(np.clip(np.flatnonzero(y <= tops[:, layer] + 1e-6)[-1], 4, SLICES * 5 // 6))
        if layer
        else SLICES * 2 // 3
    )
    start = end // 2

    def height(e: int) -> float:
        return (y[e] - tops[e, layer + 1]) / max(tops[e, layer] - tops[e, layer + 1], 1e-6)

    def sag(a: int, b: int) -> float:
        return 4 * ((y[a] + y[b]) / 2 - np.interp((x[a] + x[b]) / 2, x, y)) / (x[b] - x[a])

    shape = [x[start], x[end], x[start] - x[0], x[-1] - x[end], height(start), height(end)]
    shape += [sag(0, start), sag(end, SLICES)]
    return _Trial(circle.factor, layer, np.array(shape), _first_step(x[-1] - x[0], WEDGE))


def _best_apart(shapes: Floats, steps: Floats, factors: Floats, count: int) -> Iterator[int]:
    """The best trials, leaving out any whose ends lie near those of a better one."""
    for _ in range(count if len(factors) else 0):
        n = int(factors.argmin())
        if factors[n] == math.inf:
            return
        yield n
        factors[(np.abs(shapes[:, :2] - shapes[n, :2]) <= 2 * np.abs(steps[:, :2])).all(axis=1)] = math.inf


@kernel
def _try_all(section: SectionArrays, slices: Slices, layer: int, shapes: Floats, factors: Floats) -> None:
    for n in range(len(shapes)):
        factors[n] = slip_factor(section, slices, layer, shapes[n])
