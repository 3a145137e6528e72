"""Relaxations of the problem, in which blocks may be part-filled freely.

In: a problem. Out: a first bound and order of building, and the `ScaledProblem` that branch and price and
annealing share. Start at `mean_price`.
"""
