"""Lay out the centre lines for `ramps = "auto"`.

In: a `Setting` and the waste that the dump is to take. Out: a `RampedDump`. Start at `layout`, which adds one
ramp after another with `next_ramp`. That finds `targets` on each level, searches for an `alignment` through
them, and judges the result by `estimates`.
"""
