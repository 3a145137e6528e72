"""The five steps, each a panel beside the map or a entry over it.

In: a `View`. Out: elements. Each module has its `show`.
"""
