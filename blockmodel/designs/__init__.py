"""The space that a dump fills.

In: the terrain, and a toe line or a drawn design. Out: a `DumpShape`, which gives the dump's underside and
top anywhere. Start at `shape`.
"""
