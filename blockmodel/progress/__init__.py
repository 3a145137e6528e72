"""Draw a plan back on the ground.

In: the blocks and each period's loads. Out: a raster of the ground after each period. Start at
`period_surfaces`.
"""
