"""Survey points and vertex tables.

In: a table of coordinates, a land boundary or a point cloud. Out: a `Drawing`. Start at `vertices`.
"""
