"""The stability of a plan: factors of safety for every period, and what would meet the required one.

In: a `Site`, and each dump's surfaces by period. Out: an `Assessment`. Start at `assessment`.
"""
