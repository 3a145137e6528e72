"""Formats of mine planning packages.

In: a Surpac, 3DMine, Vulcan or OMF file. Out: a `Drawing`. Start at `surpac`.
"""
