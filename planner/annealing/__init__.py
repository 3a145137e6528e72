"""The search for good plans, by simulated annealing from many starts.

In: a `ScaledProblem`, and fractional schedules to start from. Out: the best plan found. Start at
`multistart`.
"""
