"""Which of a table's numbers are waste, each counted once.

In: series of numbers. Out: those that are waste, or a refusal that gives the key to add. `series` chooses by
heading and `classes` by row; `repeats`, `running` and `totals` look for waste that is told twice.
"""
