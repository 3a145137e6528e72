"""Bytes, text, numbers, units and tables, however they were saved.

In: a path. Out: text, or cells that know where they came from. Start at `text`.
"""
