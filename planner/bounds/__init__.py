"""Lower bounds: proof that no plan is cheaper.

In: a problem and its relaxed forms. Out: a number below every plan's value, and mixes from which to
make plans. Start at `lagrangian`, then `cases`.
"""
