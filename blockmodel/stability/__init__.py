"""Factors of safety by limit equilibrium, on two-dimensional sections.

In: a dump's surface, the ground and their strengths. Out: the critical slip of each section. Start at
`search` for one section, and at `screening` for a whole dump.
"""
