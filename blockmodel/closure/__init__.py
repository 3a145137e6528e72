"""What a plan does to the land, and the landform that it leaves.

In: each dump's surfaces by period. Out: when each cell is disturbed and finished (`land`), and the last
surface dozed to its closure slope (`regrading`).
"""
