"""The method `optimal`: improve a plan and its bound in turn.

In: a problem. Out: the best plan found, and a bound. Start at `optimal`.
"""
