"""The methods that `optimal` is measured against.

In: a problem. Out: the plan of `nearest`, `greedy` or the paper's `staged`. Start at `baselines`.
"""
