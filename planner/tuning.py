"""The tuning constants of `optimal`, each with its reason. None can make a plan or a bound wrong.

Volumes are shares of a mean period's waste, and prices are multiples of the mean price. Effort is counted
in steps, not read from a clock, so that the same input gives the same plan; one unit is about a second.
"""

from dataclasses import dataclass, fields


@dataclass(frozen=True)
class Tuning:
    # When to stop
    target_gap: float = 2e-4  # far less than the inputs' own error
    target_effort: float = 3.0  # what so small a gap is worth
    acceptable_gap: float = 9e-4  # what will do after that
    wide_gap: float = 2.5e-3  # a wider one is worth all the time that a limit allows
    effort: float = 24.0  # about as long as a planner will wait for a last tenth of a per cent
    effort_by_size: float = 3e-6  # more for each block and period, as every step takes longer
    min_effort: float = 0.3
    max_effort_by_size: float = 3e-3  # a toy site is solved or hopeless long before the whole effort
    max_size: int = 40_000_000  # blocks times periods; beyond, any plan will do, or memory would run out
    no_plan_effort: float = 3.0  # times the effort, while there is no plan at all
    sync_interval: float = 0.03  # of the effort, between meetings of the two cores; at each, one waits
    patience: int = 8  # intervals of annealing once no node is left to branch on
    grace: float = 1.0  # s past the time limit for a first bound, without which a plan has no gap

    # Nested closures
    breakpoints: int = 24  # volumes that also sort the ground inside long periods, and beyond the schedule
    sampled_arcs: int = 3  # for each block of a free dump; at a million blocks the rest are worth 0.02%
    max_exact_arcs: int = 2_000_000  # so many take a second or two: all are kept, and one core will do

    # The transport problem
    # Where streams differ, each entrance's blocks are grouped by bands of haul. Duals from wide bands prove
    # less, and most of all with few entrances, where the streams must share one dump.
    bands: int = 32  # in all; more slow the program
    min_bands: int = 8  # at each entrance
    detour: float = 400.0  # m of road that make a stream a third as likely at an entrance
    penalty: float = 20.0  # for breaking a rule: above what keeping it has been seen to cost
    max_penalty: float = 2000.0  # where a node needs more; beyond, the program's arithmetic would suffer
    tie_discount: float = 1e-4  # over the horizon: of equal plans, cheap ground goes first

    # Column generation
    max_exact_size: int = 4_000_000  # blocks times periods above which strips are priced by aggregate
    initial_columns: int = 10  # for each dump and period, so that the first duals are sensible
    column_age: int = 20  # solves for which an unused column is kept; more slow each solve
    pricing_rounds: int = 4  # at one node, at most
    integral_rounds: int = 3  # times as many with nothing to branch on, as they are that node's only hope
    tailing_off: float = 0.25  # branch once more rounds could close only this share of the node's gap
    max_gap: float = 0.02  # a gap counts as no wider there: the plan may be at fault

    # Cuts. One that is violated by little raises the bound too little to pay, while the gap is wide.
    cut_by_gap: float = 25.0  # the least violation that is worth a cut, in gaps for each period
    min_violation: tuple[float, float] = (0.01, 0.06)  # its range
    min_bound_violation: float = 0.05  # of a variable upper bound, as a share of the period's reactive waste
    cut_age: int = 10  # solves for which a slack cut is kept; it is quick to find again

    # Branching
    milestones: int = 189  # for each dump: about one a strip, in three machine words
    dummy_milestones: int = 126  # of those; the rest are blocks, which free dumps need
    aggregated_milestones: int = 1260  # in pricing by aggregate: every strip, or the lag would be lost
    min_tier_excess: float = 0.15  # less waste than this on too many lifts is mended by other branchings
    movement_cost: float = 0.02  # what moving waste counts for in an estimate, where reduced costs are 0
    min_gain: float = 3e-4  # of the gap, granted to each child: one that gains nothing is no veto
    reliability: float = 0.02  # of the gap: a shorter record is judged mostly by its neighbours'

    # Starts for annealing
    seed: int = 0  # of the random numbers
    endpoint_odds: float = 0.3  # of the master solution itself, and of the best plan, against one between
    random_start_gap: float = 0.1  # from here up, half the starts are random; below, fewer in proportion
    random_orders: int = 16  # to choose each from, as they cost little beside a run
    steepness: float = 0.5  # how far an order may favour high or low lifts over a short haul

    # Coarse annealing
    slices: int = 150  # in a period's waste; fine annealing mends what is smaller
    coarse_moves: int = 1000  # for each period
    coarse_stage: int = 200  # moves at one temperature
    coarse_temperature: tuple[float, float] = (3e-4, 1e-2)  # the first is drawn, as none suits all sites
    coarse_end_temperature: float = 5e-5
    initial_penalty: tuple[float, float] = (0.05, 3.0)  # drawn too; a low one finds other shapes
    final_penalty: float = 300.0  # what that grows to by half way, in a period that goes on breaking a rule
    penalty_range: tuple[float, float] = (0.02, 100.0)  # beyond these a period would never turn back
    selection_penalty: float = 10.0  # in choosing the best plan; fine annealing mends small violations
    weight_change: tuple[float, float] = (2.0, 0.9)  # to a period's penalties after a violation, or none
    max_weight: float = 300.0  # enough for one bare block to outweigh a dear shape

    # Fine annealing. Temperatures and smoothing are prices on one typical block.
    sweeps: int = 100  # moves for each block; many short runs beat a few long ones
    max_fine_moves: float = 3.5e4  # times the cube root of the blocks, as only those at a face can move
    fine_stage: int = 1000  # moves between changes of temperature and multipliers
    min_stages: int = 50  # so that the multipliers have time to settle
    fine_temperature: tuple[float, float] = (0.01, 0.8)  # the first is drawn, from nearly greedy to random
    fine_end_temperature: float = 4e-4  # well under the smoothing, so that faces end smooth
    smoothing: float = 1.5e-3  # for each block of face: too little to outweigh a real saving
    swaps: float = 0.15  # the share of moves that only change a block's stream
    # The quadratic penalty is a price for each block by which a row is off.
    initial_quadratic: float = 0.3  # or the plan would fall apart before the multipliers settle
    quadratic: float = 1.0  # times the temperature
    final_quadratic: float = 6e-3  # so that each period ends within a block of its waste
    multiplier_step: float = 0.4  # of its last penalty that a row adds to its multiplier; more would swing
    # The price of any violation, first and last. From a lower start, the cover of a little rock melts away,
    # and no single move brings it back.
    linear_penalty: tuple[float, float] = (1.0, 30.0)

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if value == () or (isinstance(value, int | float) and value < 0):
                raise ValueError(f"Tuning.{field.name} is {value}")

    def effort_for(self, size: int) -> float:
        """For a site of so many blocks times periods."""
        return min(self.effort, self.min_effort + size * self.max_effort_by_size) + size * self.effort_by_size

    def moves_for(self, blocks: int) -> float:
        return float(min(self.sweeps * blocks, self.max_fine_moves * blocks ** (1 / 3)))


TUNING = Tuning()
