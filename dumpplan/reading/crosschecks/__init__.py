"""The inputs checked against one another, and against the ground.

In: what has been read. Out: warnings, and faults for points that no road reaches. Nothing is changed.
Start at `site.cross_check`.
"""
