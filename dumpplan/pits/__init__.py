"""Build a site that has pits.

In: `SiteData` with pits. Out: a `Site`, whose hauls start at the faces and whose dumps include backfill.
Start at `site.build_pit_site`.
"""
