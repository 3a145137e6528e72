"""Easier forms of the problem, in which blocks may be part-filled freely.

In: a problem. Out: nested fills, and the rows that the search and the bounds share. Start at `flows`.
"""
