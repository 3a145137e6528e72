"""The method `optimal`: anneal plans while the bound is raised.

In: a problem. Out: the best plan found, and a bound. Start at `optimal`.
"""
