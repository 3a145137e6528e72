"""Easier forms of the problem, in which blocks may be part-filled freely.

In: a problem. Out: fractional plans and prices, for both the search and the bounds. Start at
`nested_closures`.
"""
