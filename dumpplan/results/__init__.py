"""Solve a site, and total up the plan.

In: a `Site` and a method, or a user's placements. Out: an `Outcome` with its tables, and the closing text.
Start at `outcome`.
"""
