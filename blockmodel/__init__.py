"""Geometry, with no files and no solver. Internal; use `dumpplan`.

In: terrain, designs and roads as arrays. Out: a `BlockModel`. The folders run basics, surfaces, designs,
blocks, haulage; `model` joins them, and `filling` draws a plan back on the ground. Start at
`model.build_blocks`.
"""
