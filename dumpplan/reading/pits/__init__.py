"""A project's pits, matched to its materials, terrain, roads and dumps.

In: the [[pit]] tables. Out: a `Pit` for each, and their parcels as streams of waste. Start at `blocks`.
"""
