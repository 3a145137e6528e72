"""General solvers, which know nothing of dumps.

In: linear programs, 0-1 programs and weighted graphs. Out: their optima, within a time limit. Start at
`linear`.
"""
