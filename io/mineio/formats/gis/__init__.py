"""GIS formats.

In: vector layers or elevation grids. Out: a `Drawing` or a surface. Start at `vectors`.
"""
