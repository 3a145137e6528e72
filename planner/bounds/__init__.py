"""Lower bounds: proof that no plan is cheaper.

In: a problem and its relaxed forms. Out: a number below every plan's value. Start at `lagrangian`.
"""
