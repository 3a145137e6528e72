"""Everything slow, or able to crash, which the app leaves to other processes.

In: paths. Out: previews for the map, a check of the project, and scenarios. Start at `worker`.
"""
