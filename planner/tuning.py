"""Every tuning constant of `optimal`, with its reason. None of them can make a plan or a bound wrong.

Volumes are shares of a mean period's waste, and prices are multiples of the mean price. Effort is counted
in steps, not read from a clock, so that the same input gives the same plan; one unit is about a second.
"""

from dataclasses import dataclass, fields


@dataclass(frozen=True)
class Tuning:
    # When to stop
    goal: float = 2e-4  # a gap far less than the inputs' own error
    eager: float = 3.0  # the effort that so small a gap is worth
    fair: float = 9e-4  # the gap that will do after that
    effort: float = 26.0  # about as long as a planner will wait for a last tenth of a per cent
    effort_by_size: float = 3e-6  # more for each block and period, as every step takes longer
    most_by_size: float = 3e-3  # a toy site is solved or hopeless long before the whole effort
    largest: int = 40_000_000  # blocks times periods; beyond, any plan will do, or memory would run out
    persistence: float = 3.0  # times the effort, while there is no plan at all
    patience: int = 4  # tries at a better plan once no case is left to split
    grace: float = 1.0  # s past the time limit for a first bound, without which a plan has no gap

    # The shared program
    cuts: int = 24  # the first order also sorts the ground inside long periods, and beyond the schedule
    bands: int = 8  # of haul at each entrance, where streams differ; more cost time and gain little
    detour: float = 400.0  # m of road that make a stream a third as likely at an entrance
    penalty: float = 20.0  # for breaking a rule: above what keeping it has been seen to cost
    lean: float = 1e-4  # a slight discount over the horizon: of equal plans, cheap ground goes first

    # Raising the bound
    landmarks: int = 189  # for each dump: about one a strip, in three machine words
    helper_landmarks: int = 126  # of those; the rest are blocks, which free dumps need
    exact: int = 4_000_000  # blocks times periods above which strips are priced by patch, for speed
    loosened_landmarks: int = 1260  # helpers in that case: every strip, or the lag would be lost
    seeds: int = 10  # fills for each dump and period, so that the first prices are sensible
    fill_age: int = 40  # solves for which an unused fill is kept; more slow each solve
    cut_age: int = 10  # the same for a cut, which is quicker to find again
    least_cut: float = 0.01  # a cut that is broken by less raises the bound too little to pay
    rounds: int = 4  # of prices and fills in one case, at most
    thorough: int = 3  # times as many in a case that cannot be split, as they are its only hope
    dive_rounds: int = 1  # a dive wants only the way down
    depth: int = 12  # splits in a dive: the first are the weighty ones, and nudges can do the rest
    diving: float = 1.5  # the most effort for one: on a large site a full dive would starve the rest
    dear: float = 2e-3  # a half that raises the bound by more may be the wrong way down
    smoothing: float = 0.5  # prices from few fills swing wildly, so they are drawn towards the best so far
    settled: float = 0.1  # split a case once more rounds could close only this share of its gap
    widest: float = 0.02  # a gap counts as no wider there: the plan may be at fault
    crowding: float = 0.15  # less waste than this on too many lifts is mostly mended by other splits
    movement: float = 0.02  # what moving waste counts for in choosing a split, where prices are silent
    doubt: float = 0.1  # of the mean yield, granted to any split, so that one poor trial does not rule it out
    one_sided: float = 3e-4  # of the gap, granted to each half: one that proves nothing does not veto a split

    # Improving the plan
    improving: float = 0.5  # its share of the effort
    # In turn: a dive's last mix, the best plan, or half way from a mix to that; and whether it is shaken.
    starts: tuple[tuple[str, bool], ...] = (("dive", True), ("best", False), ("dive", False), ("blend", True))
    penalties: tuple[float, ...] = (1.0, 4.0, 4.0, 2.0, 8.0)  # in turn: low ones cut corners, high stay valid
    deterrent: float = 0.03  # a breach that lasts is made to cost more than this share of the plan
    most_penalty: float = 2000.0  # more would spoil the program's arithmetic

    # Shaking
    slices: int = 150  # in a period's waste; nudges mend what is finer
    moves: int = 2000  # for each period
    stage: int = 200  # moves at one heat
    heat: tuple[float, float] = (3e-4, 1e-2)  # at first, drawn from this range: no one value suits all sites
    cold: float = 5e-5  # at last
    lenient: tuple[float, float] = (
        0.05,
        3.0,
    )  # likewise the first penalty; a low one crosses to other shapes
    stern: float = 300.0  # what that grows to by half way, in a period that goes on breaking a rule
    penalty_range: tuple[float, float] = (0.02, 100.0)  # beyond these a period would never turn back
    strictness: tuple[float, ...] = (3.0, 10.0, 100.0)  # penalties by which the best sketch is picked

    # Nudging
    first_step: float = 0.15  # a band wider than this misleads the program
    last_step: float = 1e-3  # narrower bands gain nothing that shows
    news: float = 0.01  # a gain that is made a plan at once; to audit every step would double the time
    shaping_step: float = 0.02  # sectors only make wider bands slow
    strides: tuple[float, ...] = (1.0, 0.5, 0.25)  # shorter moves cost less to try than a new program
    sectors: int = 3  # most that a lane is cut into, so that a face can change its shape
    progress: float = 3e-4  # the gain, times the root of the step, that earns another step as long
    hope: float = 0.1  # the most that a descent can still gain, as a share of the cost, per unit of step
    stuck: float = 4.0  # steps of breach that narrower bands will not mend
    margin: float = 0.5  # steps of spare room under cover: what rounding loses
    hours_margin: float = 0.05  # of that, for truck hours, which differ little between near blocks
    inertia: float = 1e-4  # the price of moving a band: needless moves only add rounding

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if value == () or (isinstance(value, int | float) and value < 0):
                raise ValueError(f"Tuning.{field.name} is {value}")

    def effort_for(self, size: int) -> float:
        """For a site of so many blocks times periods."""
        return min(self.effort, 0.3 + size * self.most_by_size) + size * self.effort_by_size


TUNING = Tuning()
