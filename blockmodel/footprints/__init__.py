"""The geometry of designing a dump.

In: land that may be used, and the order in which its plots are worth taking. Out: a smooth toe line, and the
crests and surface of the dump that stands on it. Start at `land`, then `toes`.
"""
