"""Design the dumps that have a boundary.

In: `SiteData`. Out: a `Proposal`: a toe, top and ramps for each site that pays, the alternatives to them, and
a plan of each. Start at `designer`. The search for one site's shape is in `dumpplan.layout`.
"""
