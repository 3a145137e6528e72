"""A pit that is mined by a schedule, and the backfill that follows its face.

In: the blocks of a pit, each with its period. Out: the ground after each period, parcels of waste, hauls on
the pit's benches, and the blocks of a backfill. Start at `ground`.
"""
