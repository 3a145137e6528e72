"""Share the schedule among lots of room, as a transport problem. The order of filling is left out."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from blockmodel.basics.arrays import Floats, Ints, sum_by
from dumpplan.layout.prices import Prices

DEAR = 100.0  # times the dearest price, for waste left over


class Lots(NamedTuple):
    """Parts of one dump, each at about one price."""

    room: Floats
    haul: Floats  # m from the entrance
    price: Floats  # [load, lot], undiscounted; inf where the load may not go


class Sharing(NamedTuple):
    volume: dict[int, Floats]  # by dump, then load
    short: Floats  # by load: what has nowhere to go
    worth: Floats  # by load: what one more m³ would cost, undiscounted
    value: float  # the objective
    haul: float  # the mean from the entrances
    surplus: dict[int, float]  # by dump: how much less its mean m³ costs than the last one, discounted


def lots_of(
    prices: Prices, group: Ints, room: Floats, ways: Mapping[int, Floats], land: Floats, opens: Ints
) -> Lots:
    """A lot for each group of places. `ways` has the haul and climb to each place by entrance; NaN for none.

    `group` is [key, place]. Places that open or are reached differently are kept apart as well.
    """
    keys = np.vstack([group, opens, *(np.isnan(way[0]) for way in ways.values())])
    _, first, lot = np.unique(
        np.ravel_multi_index(tuple(keys), keys.max(axis=1, initial=0) + 1),
        return_index=True,
        return_inverse=True,
    )
    total = sum_by(lot, room)

    def mean(values: Floats) -> Floats:
        return sum_by(lot, room * values) / total

    haul, price = np.full(len(total), np.inf), np.full((len(prices.volume), len(total)), np.inf)
    for entrance, way in ways.items():
        metres = mean(way[0])
        haul = np.fmin(haul, metres)
        by_here = prices.at(entrance, np.nan_to_num(metres), np.nan_to_num(mean(way[1])), mean(land))
        price = np.where(np.isnan(metres), price, np.minimum(price, by_here))
    return Lots(total, haul, np.where(prices.period[:, None] >= opens[first], price, np.inf))


def share(prices: Prices, lots: Mapping[int, Lots], deep: Mapping[int, float] | None = None) -> Sharing:
    """`deep` is the share of each dump that lies under cover, and may take reactive rock."""
    data, loads, unit = prices.data, len(prices.volume), prices.volume.mean()
    dump = np.concatenate([np.full(len(each.room), d) for d, each in lots.items()])
    room, haul, price = (np.concatenate(column, axis=-1) for column in zip(*lots.values(), strict=True))
    load, lot = np.nonzero(np.isfinite(price))
    cost = price[load, lot] * prices.discount[load]
    dearest = cost.max(initial=0) or 1.0
    limits = [(_sums(lot, len(room)), room / unit)]
    periods = len(data.waste.periods)
    for d in lots:
        if np.isfinite(cap := data.rules[d].max_volume):
            limits.append((_sums(prices.period[load], periods, dump[lot] == d), np.full(periods, cap / unit)))
    reactive = is_reactive(prices)[load]
    covered = {d: part for d, part in (deep or {}).items() if d in lots and reactive.any()}
    for d, part in covered.items():
        limits.append((_sums(0 * lot, 1, (dump[lot] == d) * (reactive - part)), np.zeros(1)))
    rows, most = sparse.vstack([row for row, _ in limits]), np.concatenate([most for _, most in limits])
    # The shares under cover are guesses, so they may be overrun at a price.
    overrun = -sparse.eye_array(len(most), len(covered), k=len(covered) - len(most))
    result = optimize.linprog(
        np.concatenate(
            [cost / dearest, np.full(len(covered), DEAR / 10), DEAR * (2 - prices.period / periods)]
        ),
        A_ub=sparse.hstack([rows, overrun, sparse.csr_array((len(most), loads))]),
        b_ub=most,
        A_eq=sparse.hstack(
            [_sums(load, loads), sparse.csr_array((loads, len(covered))), sparse.eye_array(loads)]
        ),
        b_eq=prices.volume / unit,
        method="highs-ipm",  # five times as fast as simplex on the floor's many lots
    )
    solved = np.where(result.x > 1e-7, result.x * unit, 0.0)
    flow, worth = solved[: len(load)], result.eqlin.marginals * dearest
    saved, held = (sum_by(dump[lot], each, max(lots) + 1) for each in (flow * (worth[load] - cost), flow))
    return Sharing(
        {d: sum_by(load, flow * (dump[lot] == d), loads) for d in lots},
        solved[-loads:],
        worth / prices.discount,
        float(flow @ cost),
        float(flow @ haul[lot] / max(flow.sum(), 1e-30)),
        {d: float(saved[d] / held[d]) if held[d] else 0.0 for d in lots},
    )


def is_reactive(prices: Prices) -> Floats:
    """By load: 1 if it needs cover."""
    return np.array([float(bool(material.cover)) for material in prices.data.waste.materials])[
        prices.material
    ]


def bands(values: Floats, room: Floats, edges: Sequence[float] | Floats) -> Ints:
    """Each place's band, when places are taken from the lowest value up and cut at these volumes."""
    order = np.argsort(values, kind="stable")
    at = np.searchsorted(room[order].cumsum(), edges)
    return np.searchsorted(np.unique(values[order][at[at < len(order)]]), values)


def _sums(row: Ints, rows: int, weight: np.ndarray | None = None) -> sparse.csr_array:
    weight = np.ones(len(row)) if weight is None else weight.astype(float)
    return sparse.csr_array((weight, (row, np.arange(len(row)))), (rows, len(row)))
