"""General triangle mesh formats.

In: OBJ, PLY, STL or VTK. Out: a `Drawing`. Start at `obj`.
"""
