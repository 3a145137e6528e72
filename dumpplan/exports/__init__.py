"""A plan as files for other programs: mine planning packages, CAD, GIS and ParaView.

In: a `Site` and its placements. Out: block models, surfaces and lines. Start at `filling`, which they all
share.
"""
