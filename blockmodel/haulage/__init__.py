"""Where trucks drive: site roads, and the ways across each lift.

In: road lines, entrances and a dump's cells. Out: routes, hauls and strips. Start at `roads` for the site
and `access` for a dump.
"""
