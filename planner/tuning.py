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
    wide: float = 2.5e-3  # a wider gap is worth all the time that a limit allows
    effort: float = 24.0  # about as long as a planner will wait for a last tenth of a per cent
    effort_by_size: float = 3e-6  # more for each block and period, as every step takes longer
    most_by_size: float = 3e-3  # a toy site is solved or hopeless long before the whole effort
    largest: int = 40_000_000  # blocks times periods; beyond, any plan will do, or memory would run out
    persistence: float = 3.0  # times the effort, while there is no plan at all
    turn: float = 0.03  # of the effort, between meetings of the two cores; at each, one waits for the other
    patience: int = 8  # turns at a better plan once no case is left to split
    grace: float = 1.0  # s past the time limit for a first bound, without which a plan has no gap

    # The first order
    cuts: int = 24  # it also sorts the ground inside long periods, and beyond the schedule
    supports: int = 3  # heeded for each block of a free dump; at a million blocks the rest are worth 0.02%
    few_rules: int = 2_000_000  # so many take a second or two: all are heeded, and one core will do

    # The shared program
    # Where streams differ, each entrance's blocks are classed by bands of haul. Prices from wide bands prove
    # less, and most of all with few entrances, where the streams must share one dump.
    bands: int = 32  # in all; more slow the program
    least_bands: int = 8  # at each entrance
    detour: float = 400.0  # m of road that make a stream a third as likely at an entrance
    penalty: float = 20.0  # for breaking a rule: above what keeping it has been seen to cost
    most_penalty: float = 2000.0  # where a case needs more; beyond, the program's arithmetic would suffer
    lean: float = 1e-4  # a slight discount over the horizon: of equal plans, cheap ground goes first

    # Raising the bound
    landmarks: int = 189  # for each dump: about one a strip, in three machine words
    helper_landmarks: int = 126  # of those; the rest are blocks, which free dumps need
    exact: int = 4_000_000  # blocks times periods above which strips are priced by patch, for speed
    loosened_landmarks: int = 1260  # helpers in that case: every strip, or the lag would be lost
    seeds: int = 10  # fills for each dump and period, so that the first prices are sensible
    fill_age: int = 20  # solves for which an unused fill is kept; more slow each solve
    cut_age: int = 10  # the same for a cut, which is quicker to find again
    # A cut that is broken by little raises the bound too little to pay, while there is a wide gap to close.
    cut_by_gap: float = 25.0  # the least breach that is worth a cut, in multiples of the gap for each period
    least_cut: tuple[float, float] = (0.01, 0.06)  # its range
    least_gate: float = 0.05  # the same for a gate, as a share of the period's reactive waste
    rounds: int = 4  # of prices and fills in one case, at most
    thorough: int = 3  # times as many in a case that cannot be split, as they are its only hope
    settled: float = 0.25  # split a case once more rounds could close only this share of its gap
    widest: float = 0.02  # a gap counts as no wider there: the plan may be at fault
    crowding: float = 0.15  # less waste than this on too many lifts is mostly mended by other splits
    movement: float = 0.02  # what moving waste counts for in choosing a split, where prices are silent
    one_sided: float = 3e-4  # of the gap, granted to each half: one that proves nothing does not veto a split
    doubt: float = 0.02  # of the gap: a landmark with a shorter record is judged mostly by its neighbours'
    trials: int = 4  # splits of one case, at most, as each costs two cases' time
    letdown: float = 0.05  # try another while the best has less than this share of the next one's hopes

    # Starts
    ends: float = 0.3  # the odds of the mix itself, and of the best draft itself, against one between them
    far: float = 0.1  # from this gap up, half the starts are random orders; below it, fewer in proportion
    whims: int = 16  # orders to choose each from, as they cost little beside an attempt
    steepness: float = 0.5  # how far an order may favour high or low lifts over a short haul

    # Shaking
    slices: int = 150  # in a period's waste; settling mends what is finer
    moves: int = 1000  # for each period
    stage: int = 200  # moves at one heat
    heat: tuple[float, float] = (3e-4, 1e-2)  # at first, drawn from this range: no one value suits all sites
    cold: float = 5e-5  # at last
    lenient: tuple[float, float] = (0.05, 3.0)  # so is the first penalty; a low one finds other shapes
    stern: float = 300.0  # what that grows to by half way, in a period that goes on breaking a rule
    penalty_range: tuple[float, float] = (0.02, 100.0)  # beyond these a period would never turn back
    strictness: float = 10.0  # a breach's price in choosing; settling mends small ones
    lesson: tuple[float, float] = (2.0, 0.9)  # scales a period's penalties after a try breaks a rule, or not
    most_dread: float = 300.0  # enough for one bare block to outweigh a dear shape

    # Settling. Heat and tension are prices on one typical block, and stiffness is a price for each block off.
    sweeps: int = 100  # moves for each block; many short tries beat a few long ones
    most_moves: float = 3.5e4  # times the cube root of the blocks, as only those at a face can move
    block_stage: int = 1000  # moves between changes of heat and fees
    least_stages: int = 50  # so that the fees have time to be learnt
    warmth: tuple[float, float] = (0.01, 0.8)  # the first heat is drawn from polishing up to melting
    frozen: float = 4e-4  # the last: well under the tension, so that faces end smooth
    tension: float = 1.5e-3  # for each block of face: too little to outweigh a real saving
    swaps: float = 0.15  # the share of moves that only change a block's stream
    first_stiffness: float = 0.3  # or the plan would fall apart before its fees are learnt
    stiffness: float = 1.0  # times the heat
    last_stiffness: float = 6e-3  # so that each period ends within a block of its waste
    learning: float = 0.4  # of its last charge that a row adds to its fee; more makes the fees swing
    # The price of any breach, first and last. From a lower start, the cover of a little rock melts away, and
    # no single move brings it back.
    wall: tuple[float, float] = (1.0, 30.0)

    # Trimming
    trims: int = 3  # each frees other blocks; more gain little
    loose: int = 12  # blocks that may be shared, at each face; more only slow the program
    peel: float = 0.75  # the share of faces that may give way
    spare_hours: float = 1e-4  # of the cap, as a draft's hours are means over classes

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if value == () or (isinstance(value, int | float) and value < 0):
                raise ValueError(f"Tuning.{field.name} is {value}")

    def effort_for(self, size: int) -> float:
        """For a site of so many blocks times periods."""
        return min(self.effort, 0.3 + size * self.most_by_size) + size * self.effort_by_size

    def moves_for(self, blocks: int) -> float:
        return float(min(self.sweeps * blocks, self.most_moves * blocks ** (1 / 3)))


TUNING = Tuning()
