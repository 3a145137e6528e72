"""Surfaces: one elevation for each plan position.

In: rasters, triangles, strings and points. Out: objects that answer `heights(x, y)`. Start at `surface`.
"""
