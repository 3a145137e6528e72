"""The lower bound, by branch and price: proof that no plan is cheaper.

In: a `ScaledProblem`. Out: a number below every plan's value, and fractional schedules from which to make
plans. Start at `tree`, then `master` and `pricing`.
"""
