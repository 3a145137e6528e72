"""One colour for each year, dump and material, wherever it is drawn. All suit the colour-blind."""

from collections.abc import Sequence

import numpy as np

# Okabe and Ito's set, for things that have no order.
DISTINCT = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#555555")
INK = "#1d2733"
PAPER = (240, 235, 222)  # level ground on a map
GROUND = ("#a0957f", "#f8f3e6")
ROAD = "#3c3c3c"
RAMP = "#b3261e"
WAY = "#ff5fd2"  # to a picked block; in neither viridis nor the ground
UNUSED = "#c9d0d8"


def ordered_colours(count: int) -> list[str]:
    """Viridis, which grows lighter all the way, so order shows without hue. Its darkest end hides shading."""
    from plotly.colors import hex_to_rgb, sequential

    stops = np.array([hex_to_rgb(colour) for colour in sequential.Viridis])
    at = np.linspace(0.06, 1, count) if count > 1 else [0.4]
    channels = [np.interp(at, np.linspace(0, 1, len(stops)), channel).round() for channel in stops.T]
    return ["#{:02x}{:02x}{:02x}".format(*map(int, rgb)) for rgb in zip(*channels, strict=True)]


def year_colours(years: Sequence[int]) -> dict[int, str]:
    distinct = sorted(set(years))
    return dict(zip(distinct, ordered_colours(len(distinct)), strict=True))


def distinct_colours(count: int) -> list[str]:
    return list(DISTINCT[:count]) if count <= len(DISTINCT) else ordered_colours(count)
