"""Cells that were given one value, most often 0, where a grid has no data and does not say so."""

import numpy as np

from blockmodel.basics.arrays import Bools, Floats
from blockmodel.basics.messages import tr
from mineio.drawings.account import Account

SURE = 100.0  # m; no ground is level and then drops this far all along its edge
SURE_UNUSUAL = 500.0  # m; the same, for a value that programs do not fill with
DOUBTFUL = 10.0  # m
_USUAL = (0, -1, -99, -100, -999, -1000, 255)


def drop_fills(z: Floats, name: str, account: Account) -> None:
    """Sets them to NaN. A fill is known by the cliff all round it, which a sea or a pit floor lacks."""
    for value in dict.fromkeys((np.nanmin(z), np.nanmax(z), 0.0)):
        filled = z == value
        steps = np.abs(_beside(z, filled) - value)
        if not len(steps):
            continue
        step = float(np.median(steps))
        # Of two levels with a cliff between, the fill is 0 if either is, or else the rarer.
        unusual = step > SURE_UNUSUAL and 2 * filled.sum() < np.isfinite(z).sum() and not (z == 0).any()
        if unusual or (value in _USUAL and step > SURE):
            account.leave_out(
                name,
                tr(
                    "{count:,} cells hold {value:g}, {step:,.0f} m from the cells beside them, and are "
                    "taken as no data. Set the grid's no-data value.",
                    count=filled.sum(),
                    value=value,
                    step=step,
                ),
            )
            z[filled] = np.nan
        elif value in _USUAL[:5] and step > max(DOUBTFUL, 10 * _usual_step(z, filled)):
            account.guess(
                name,
                tr(
                    "{count:,} cells hold {value:g}, {step:,.0f} m from the cells beside them. They are "
                    "read as elevations; if they mean no data, set the grid's no-data value.",
                    count=filled.sum(),
                    value=value,
                    step=step,
                ),
            )


def _beside(z: Floats, filled: Bools) -> Floats:
    """The known elevations next to the filled cells."""
    near = np.zeros_like(filled)
    near[1:] |= filled[:-1]
    near[:-1] |= filled[1:]
    near[:, 1:] |= filled[:, :-1]
    near[:, :-1] |= filled[:, 1:]
    found = z[near & ~filled]
    return found[np.isfinite(found)]


def _usual_step(z: Floats, filled: Bools) -> float:
    some = slice(None, None, 1 + len(z) // 200)
    steps = np.abs(np.diff(np.where(filled[some], np.nan, z[some]), axis=1))
    return float(np.nanmedian(steps)) if np.isfinite(steps).any() else 0.0
