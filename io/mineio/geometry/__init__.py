"""Give a file its role: terrain, design, outline or roads.

In: a file reference. Out: surfaces, polygons and lines in the project's coordinates. Start at
`roles.Frame`.
"""
