"""The first trial slips of a section, from the toes and crests of its benches."""

import numpy as np

from blockmodel.basics.arrays import Floats
from blockmodel.stability.section import Section

FACE_GRADIENT = 0.15  # flatter waste is a berm, a ramp or a top
BENCH_SPANS = (0, 1, 2, 4, 7, 12, 20)  # trial slips take in this many benches above their own, or all


def rising_faces(gradient: Floats, least: float = FACE_GRADIENT) -> np.ndarray:
    """The first and last point of each run of segments that are steeper than `least`.

    >>> rising_faces(np.array([0, 0.7, 0.7, 0, 0.7])).tolist()
    [[1, 3], [4, 5]]
    """
    steep = np.concatenate([[False], gradient > least, [False]])
    return np.flatnonzero(steep[1:] != steep[:-1]).reshape(-1, 2)


def bench_faces(section: Section) -> np.ndarray:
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


def trial_circles(section: Section, faces: np.ndarray, layer: int) -> tuple[Floats, Floats]:
    """Trial shapes, and the first step of a search from each."""
    toe, crest, height, under_toe, _ = _measure(section, faces, layer)
    ahead, behind, depth = _DEEP if layer else _SHALLOW
    size = height + section.min_depth
    shape = [toe - ahead * np.minimum(under_toe, 2 * height), crest + behind * size, depth]
    return _rows(shape, [0.15 * size, 0.25 * size, np.where(depth > 0.5, -0.2, 0.2)])


def trial_wedges(section: Section, faces: np.ndarray, layer: int) -> tuple[Floats, Floats]:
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
