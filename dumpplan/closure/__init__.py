"""The land that a plan takes, period by period, and the landform that it leaves.

In: a `Site` and its placements. Out: `LandAccount` and `Landform`. Start at `land`.
"""
