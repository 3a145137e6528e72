"""Survey points and vertex tables.

In: a table of coordinates. Out: a `Drawing`. Start at `vertices`.
"""
