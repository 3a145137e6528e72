"""The project file.

In: TOML. Out: a checked `ProjectFile`. Start at `schema`.
"""
