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
from blockmodel.stability.section import Section, SectionArrays, Slip
from blockmodel.stability.slips import CIRCLE, WEDGE, slip_factor

SLICES, FINE_SLICES = 24, 96
FACE_GRADIENT = 0.15  # flatter waste is a berm, a ramp or a top
BENCH_SPANS = (0, 1, 2, 4, 7, 12, 20)  # trial slips take in this many benches above their own, or all
PROMISING = 0.4  # a first trial is improved if its factor is within this share of the best
CLOSE = 0.08  # and improved further, if it then is within this share
RESTARTS = (0.6, -0.4, 0.3, -0.5, 0.2)  # the size of each fresh simplex, as a share of the first
SETTLED = 3e-4  # the spread of factors, as a share, at which Nelder-Mead stops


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
    faces = _faces(section)
    if not len(faces):
        return None
    arrays = section.arrays
    slices, trials = Slices.empty(SLICES, arrays), []
    for layer in range(len(section.soils)):
        for family in (_circles,) if circles_only else (_circles, _wedges):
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
    factor = _nelder_mead(section, slices, trial.layer, shape, trial.step * scale)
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


def rising_faces(gradient: Floats, least: float = FACE_GRADIENT) -> np.ndarray:
    """The first and last point of each run of segments that are steeper than `least`.

    >>> rising_faces(np.array([0, 0.7, 0.7, 0, 0.7])).tolist()
    [[1, 3], [4, 5]]
    """
    steep = np.concatenate([[False], gradient > least, [False]])
    return np.flatnonzero(steep[1:] != steep[:-1]).reshape(-1, 2)


def _faces(section: Section) -> np.ndarray:
    """Rows of a toe and a crest, as points of the section: each bench, and runs of several."""
    waste = section.surface > section.ground
    gradient = np.diff(section.surface) / section.step * (waste[1:] | waste[:-1])
    pairs = set()
    for least in (FACE_GRADIENT, max(0.7 * gradient.max(), FACE_GRADIENT)):
        toes, crests = rising_faces(gradient, least).T.tolist()
        for n, toe in enumerate(toes):
            pairs |= {(toe, crests[min(n + span, len(toes) - 1)]) for span in (*BENCH_SPANS, len(toes))}
    faces = np.array(sorted(pairs), int).reshape(-1, 2)
    return faces[section.surface[faces[:, 1]] - section.surface[faces[:, 0]] > section.min_depth / 4]


def _measure(section: Section, faces: np.ndarray, layer: int) -> tuple[Floats, ...]:
    """Columns of each face's toe, crest and height, and of the depth of the layer's underside at both.
    Below the dump's own layers, faces that stand far above the layer are left out."""
    surface, floor = section.surface[faces], section.tops[faces, layer + 1]
    height = surface[:, 1] - surface[:, 0]
    near = surface[:, 0] - section.tops[faces[:, 0], layer] <= 1.5 * height
    columns = [*(faces * section.step).T, height, *(surface - floor).T]
    return tuple(column[near, None] for column in columns)


# Trial circles: the toe ahead of the face by a share of the layer's depth, the head behind the crest by a
# share of the height, and the depth.
_SHALLOW = np.array([(0, 0.1, 0.0), (0, 0.15, 0.25), (0, 0.3, 0.55), (0, 0.3, 1.0), (0, 0.8, 1.0)]).T
_DEEP = np.array(
    [(0.0, 0.3, 0.6), (0.7, 0.2, 1.0), (0.7, 0.6, 0.7), (1.5, 0.4, 1.0), (1.5, 1.0, 1.0), (3, 0.5, 1)]
).T
# Trial wedges: the end of the base, from the toe (0) to the crest (1); the base's height in its layer; and
# the toe's run for each metre of its depth. Under a steep face only a flat toe has a solution.
_WEDGES = np.array(
    [(end, *rest) for end in (0.45, 0.7, 0.9, 1.1, 1.6, 3, 6) for rest in ((0, 1.8), (0, 5), (1, 4))]
).T


def _circles(section: Section, faces: np.ndarray, layer: int) -> tuple[Floats, Floats]:
    """Trial shapes, and the first step of a search from each."""
    toe, crest, height, under_toe, _ = _measure(section, faces, layer)
    ahead, behind, depth = _DEEP if layer else _SHALLOW
    size = height + section.min_depth
    shape = [toe - ahead * np.minimum(under_toe, 2 * height), crest + behind * size, depth]
    return _rows(shape, [0.15 * size, 0.25 * size, np.where(depth > 0.5, -0.2, 0.2)])


def _wedges(section: Section, faces: np.ndarray, layer: int) -> tuple[Floats, Floats]:
    toe, crest, height, under_toe, _ = _measure(section, faces, layer)
    near = under_toe[:, 0] <= 2 * height[:, 0] + section.tops[0, layer] - section.tops[0, layer + 1]
    toe, crest, height = toe[near], crest[near], height[near]
    share, level, run = _WEDGES if layer else _WEDGES[:, ::3]
    distance, surface, floor = section.distance, section.surface, section.tops[:, layer + 1]
    thickness = section.tops[:, layer] - floor

    def depth(at: Floats) -> Floats:
        return np.interp(at, distance, surface - floor) - level * np.interp(at, distance, thickness)

    end = toe + share * (crest - toe)
    end = np.minimum(end, distance[-1] - 0.7 * depth(end) - section.step)
    toe_run = run * depth(toe)
    start = np.maximum(toe + 0.3 * toe_run * (layer > 0), toe_run + section.step)
    turn = np.where(level > 0.5, -0.4, 0.4) if layer else 0.1
    shape = [start, end, toe_run, 0.7 * depth(end), level, level + 0.3 * (layer > 0), 0.1, 0.1]
    return _rows(shape, [0.2 * height, -0.3 * height, 0.15 * height, 0.2 * height, turn, turn, 0.2, 0.4])


def _rows(shape: list[Floats | float], steps: list[Floats | float]) -> tuple[Floats, Floats]:
    """[face, trial] arrays, or what broadcasts to them, as a row for each face and trial."""
    rows = np.empty((2, *np.broadcast(*shape).shape, len(shape)))
    for n, (value, step) in enumerate(zip(shape, steps, strict=True)):
        rows[0, ..., n], rows[1, ..., n] = value, step
    return rows[0].reshape(-1, len(shape)), rows[1].reshape(-1, len(shape))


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


@kernel
def _nelder_mead(section: SectionArrays, slices: Slices, layer: int, shape: Floats, step: Floats) -> float:
    """Moves `shape` to a local minimum, and leaves that slip in `slices`. SciPy's own would spend fifty
    times as long in Python as the slips take."""
    size = len(shape)
    points, values = np.empty((size + 3, size)), np.empty(size + 3)  # the simplex, and two trial points
    for n in range(size + 1):
        for k in range(size):
            points[n, k] = shape[k] + (step[k] if k == n else 0.0)
        values[n] = slip_factor(section, slices, layer, points[n])
    best = 0
    for _ in range(25 * size):
        worst = 0
        for n in range(size + 1):
            best, worst = n if values[n] < values[best] else best, n if values[n] > values[worst] else worst
        if values[best] == math.inf or values[worst] - values[best] <= SETTLED * values[best]:
            break
        second = values[best]
        for n in range(size + 1):
            second = second if n == worst else max(second, values[n])
        for k in range(size):
            centre = -points[worst, k]
            for n in range(size + 1):
                centre += points[n, k]
            shape[k] = centre / size
            points[size + 1, k] = 2 * shape[k] - points[worst, k]
        taken = size + 1
        values[taken] = slip_factor(section, slices, layer, points[taken])
        if values[taken] < values[best] or values[taken] >= second:
            reach = 2.0 if values[taken] < values[best] else 0.5 if values[taken] < values[worst] else -0.5
            for k in range(size):
                points[size + 2, k] = shape[k] + reach * (shape[k] - points[worst, k])
            values[size + 2] = slip_factor(section, slices, layer, points[size + 2])
            taken = size + 2 if values[size + 2] < values[taken] else taken
        if values[taken] < values[worst]:
            values[worst] = values[taken]
            for k in range(size):
                points[worst, k] = points[taken, k]
            continue
        for n in range(size + 1):
            if n != best:
                for k in range(size):
                    points[n, k] = (points[n, k] + points[best, k]) / 2
                values[n] = slip_factor(section, slices, layer, points[n])
    for n in range(size + 1):
        best = n if values[n] < values[best] else best
    for k in range(size):
        shape[k] = points[best, k]
    return slip_factor(section, slices, layer, shape)
