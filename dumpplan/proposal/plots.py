"""Figures for plotly: the design in 3D, and haul against land."""

import math
from typing import Any

import numpy as np
import pandas as pd
import shapely

from blockmodel.basics.arrays import Floats
from blockmodel.basics.messages import tr
from dumpplan.proposal.view import COLOURS, View
from dumpplan.report.elements.colours import RAMP, ROAD, distinct_colours
from dumpplan.report.elements.sections import Chart

VERTICES = 110_000
STRETCH = 2  # of heights


def scene(view: View, gate: Floats, key: str) -> Chart:
    """Seen from beyond the `gate`. Coordinates are from a corner, since WebGL has single precision."""
    plots, z, tint = view.surface(VERTICES)
    west, south, east, north = view.bounds
    ground = {
        "type": "surface",
        "x": _listed(plots.x[: plots.nx] - west),
        "y": _listed(plots.y[:: plots.nx] - south),
        "z": _listed(z),
        "surfacecolor": _listed(tint, 2),
        "colorscale": [[n / 3, "rgb({},{},{})".format(*rgb)] for n, rgb in enumerate(COLOURS)],
        "cmin": 0,
        "cmax": 3,
        "showscale": False,
        "hovertemplate": "%{z:.0f} m<extra></extra>",
        "lighting": {"ambient": 0.5, "diffuse": 0.65, "specular": 0, "fresnel": 0},
        "lightposition": {"x": -1e5, "y": 1e5, "z": 0},
    }
    lines = [_line(view, xyz, ROAD, plots.size) for xyz in view.site.roads]
    lines += [_line(view, xyz, RAMP, plots.size) for xyz in view.ramps]
    low, high = float(np.nanmin(z)) - 5, float(np.nanmax(z)) + 5
    sides = np.array([east - west, north - south, STRETCH * (high - low)])
    turn = math.atan2(gate[1] - (south + north) / 2, gate[0] - (west + east) / 2) + 0.6
    layout = {
        "xaxis": {"visible": False},
        "yaxis": {"visible": False},
        "zaxis": {"visible": False, "range": [low, high]},
        "aspectratio": dict(zip("xyz", (2.3 * sides / math.hypot(*sides[:2])).tolist(), strict=True)),
        "camera": {
            "eye": {"x": 1.5 * math.cos(turn), "y": 1.5 * math.sin(turn), "z": 1.25},
            "center": {"x": 0, "y": 0, "z": -0.15},
        },
    }
    margin = dict.fromkeys("ltrb", 0)
    title = tr("Drag to turn. Heights are stretched {times} times.", times=STRETCH)
    return Chart(key, title, [ground, *lines], {"scene": layout, "showlegend": False, "margin": margin})


def _line(view: View, line: Floats, colour: str, step: float) -> dict[str, Any]:
    xyz = shapely.get_coordinates(shapely.LineString(line).segmentize(4 * step), include_z=True)
    xyz[~shapely.contains_xy(shapely.box(*view.bounds), xyz[:, 0], xyz[:, 1])] = np.nan
    x, y, z = map(_listed, (xyz - [*view.bounds[:2], -2]).T)
    style = {"color": colour, "width": 4}
    return {"type": "scatter3d", "mode": "lines", "hoverinfo": "skip", "line": style, "x": x, "y": y, "z": z}


def curve(alternatives: pd.DataFrame, key: str) -> Chart:
    """Of one site. The chosen design has the large dot, and each has its colour on the map."""
    trace = {
        "x": _listed(alternatives["land"].to_numpy() / 1e4),
        "y": _listed(alternatives["dump_haul"].to_numpy()),
        "text": alternatives["number"].tolist(),
        "mode": "lines+markers+text",
        "textposition": "top center",
        "cliponaxis": False,
        "marker": {
            "size": [20 if chosen else 11 for chosen in alternatives["chosen"]],
            "opacity": 1,
            "color": distinct_colours(len(alternatives)),
        },
        "line": {"color": "#b9c2cb"},
    }
    layout = {
        "xaxis": {"title": {"text": tr("Land, ha")}},
        "yaxis": {"title": {"text": tr("Haul in dump, m")}},
        "margin": {"l": 60, "r": 20, "t": 24, "b": 44},
    }
    return Chart(key, tr("Land against haul"), [trace], layout)


def _listed(values: Floats, digits: int = 1) -> Any:
    return np.where(np.isnan(values), np.array(None), values.round(digits)).tolist()
