"""The most that the land can hold and, if that is too little, the height that would do."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple, NoReturn

import numpy as np

from blockmodel.basics.errors import InputError, warn
from blockmodel.basics.messages import joined, tr
from dumpplan.layout.prices import Prices
from dumpplan.layout.sharing import Lots, Sharing, share
from dumpplan.layout.sizing import MARGIN, Sizer
from dumpplan.layout.survey import Survey
from dumpplan.layout.trials import Stage

HIGHEST = 2000.0  # m above the limit; no higher is tried
CHECKS = 5  # heights tried with real ramps


class Fullest(NamedTuple):
    """A site on all of its land, up to the limit, with real ramps."""

    stages: tuple[Stage, ...]
    lots: Lots


def fullest(survey: Survey) -> Fullest | None:
    """None if nothing can be built."""
    prices = survey.prices
    waste = prices.volume * prices.allowed[:, list(survey.gates)].any(axis=1)
    sizers = [Sizer(variant, waste) for variant in survey.variants()]
    trial = next((trial for sizer in sizers if (trial := sizer.fullest())), None)
    if sizers[0].fault and (trial is None or trial.stages[-1].opens < survey.land.openings[-1]):
        why = sizers[0].fault
        warn(tr('Dump "{dump}" cannot be built on all of its land. {why}', dump=survey.dump.name, why=why))
    if trial is None:
        return None
    return Fullest(trial.stages, trial.lots(10))


def refuse(
    prices: Prices, surveys: Mapping[int, Survey], rooms: Mapping[int, Lots], spare: Mapping[int, float]
) -> NoReturn:
    """`rooms` has every dump at its fullest, and `spare` each one's share to leave empty."""

    def shared(rooms: Mapping[int, Lots], spared: bool = True) -> Sharing:
        left = {
            d: lots._replace(room=lots.room / (1 + spared * spare[d]) / (1 + MARGIN))
            for d, lots in rooms.items()
        }
        return share(prices, left)

    short, data = shared(rooms).short, prices.data
    last = prices.period[short > 0].min()
    sentences = [
        tr(
            "{path}: the land cannot hold the waste. With ramps cut, the dumps can hold {room:,.0f} m³. The "
            "schedule has {waste:,.0f} m³, and with the spare room kept, {short:,.0f} m³ of it has nowhere "
            "to go, from period {period} on.",
            path=data.path,
            room=sum(lots.room.sum() for lots in rooms.values()),
            waste=prices.volume.sum(),
            short=short.sum(),
            period=data.waste.periods[last].label,
        )
    ]
    if not shared(rooms, spared=False).short.any():
        sentences.append(tr("The waste itself would fit, with a smaller spare."))

    def raised(rise: float) -> dict[int, Survey]:
        return {d: replace(s, shape=replace(s.shape, top=s.shape.top + rise)) for d, s in surveys.items()}

    def uncut(survey: Survey) -> float:
        return survey.on(survey.land.area, survey.shape.top).rough_room()

    lift = min((survey.shape.lift_height for survey in surveys.values()), default=HIGHEST)
    lifts, known = 0, dict(rooms)
    for _ in range(CHECKS if surveys else 0):
        before = {d: uncut(survey) for d, survey in raised(lifts * lift).items()}

        def holds(more: int, before: dict[int, float] = before, known: dict[int, Lots] = known) -> bool:
            guess = dict(known)
            for d, survey in raised(more * lift).items():
                if d in known and before[d]:
                    guess[d] = known[d]._replace(room=known[d].room * uncut(survey) / before[d])
                else:
                    guess[d] = survey.lots(survey.shape.top, 1.0)
            return not shared(guess).short.any()

        low, high = lifts, int(HIGHEST / lift)
        if not holds(high):
            break
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if holds(middle) else (middle, high)
        lifts = high
        known = known | {
            d: full.lots for d, survey in raised(lifts * lift).items() if (full := fullest(survey))
        }
        if not shared(known).short.any():
            tops = [
                tr('top = {top:g} for dump "{dump}"', top=survey.shape.top, dump=survey.dump.name)
                for survey in raised(lifts * lift).values()
            ]
            sentences.append(
                tr(
                    "It would do to allow {rise:g} m more height: {tops}.",
                    rise=lifts * lift,
                    tops=joined(", ", tops),
                )
            )
            raise InputError(joined(" ", sentences))
    if np.isinf([rule.max_volume for rule in data.rules]).all() and prices.allowed.all():
        sentences.append(
            tr("No greater height would do: the sides meet first. Give more land, or steeper sides.")
        )
    else:
        sentences.append(
            tr(
                "No greater height would do. Give more land, or check opens, closes, materials and "
                "max_volume."
            )
        )
    raise InputError(joined(" ", sentences))
