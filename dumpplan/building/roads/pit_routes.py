"""The way that each parcel of a pit takes to each entrance."""

from dataclasses import dataclass

import numpy as np

from blockmodel.basics.arrays import Bools, Floats, Ints
from blockmodel.pits.benches import Benches

IN_PIT = -1


@dataclass(frozen=True)
class PitRoutes:
    """Arrays are [stream, period, entrance]. An origin is a plain source or, counted on, a pit's exit."""

    origins: tuple[str, ...]
    via: Ints  # the origin that a parcel passes, or IN_PIT
    estimated: Bools  # in a pit, it follows neither a drawn road nor a berm
    faces: dict[tuple[int, int], tuple[Benches, Floats]]  # by stream and period: its pit, and its place
    to_origin: dict[tuple[int, int, int], Floats]  # by stream, period and origin
    onward: dict[tuple[int, int, int], Floats]  # by origin, period and entrance

    def loaded(self, stream: int, period: int, entrance: int, at: Floats) -> Floats:
        """x, y, z from the face to the entrance, which is `at` this point. An estimate is a straight line."""
        origin = int(self.via[stream, period, entrance])
        if origin == IN_PIT:
            benches, face = self.faces[stream, period]
            path = benches.drive(period, face, at[None]).paths[0]
        else:
            path = np.vstack([self.to_origin[stream, period, origin], self.onward[origin, period, entrance]])
        return path[np.append(True, np.diff(path, axis=0).any(axis=1))]
