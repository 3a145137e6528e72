"""Method `optimal`: the search for the best plan.

In: a problem. Out: a buildable plan and its bound. Start at `optimal`.
"""
