"""Decide which block is filled when. Arrays in, plan out. Internal; use `dumpplan`.

In: a `Problem`. Out: audited `Placements`, with a bound. Start at `solve.run_method`.
"""
