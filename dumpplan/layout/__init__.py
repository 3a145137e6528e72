"""Design the dumps that have a boundary.

In: `SiteData`. Out: a `Proposal`: a toe, top and ramps for each site that pays, the alternatives to them, and
a plan that shows them to work. Start at `designer`.
"""
