"""What any geometry file holds, and the tools that readers share.

In: a reader's raw points, lines and faces. Out: a `Drawing`, and its conversion to the project's
coordinates. Start at `drawing`.
"""
