"""What is to be planned: waste, prices, trucks, and which block waits for which.

In: the blocks and the site's rules. Out: a `Problem` and its `Precedence` graph. Start at `problem`.
"""
