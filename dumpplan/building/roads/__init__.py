"""The site's own roads: the trip from each source to each entrance, and the stretches that must stay open.

In: `SiteData`. Out: `Trips` and `RoadsInUse`. Start at `routes.Router`.
"""
