"""Build: blocks, routes and prices. Nothing here touches a file.

In: `SiteData`. Out: a `Site`, which holds the `Problem` that the methods solve. Start at `site.build_site`.
"""
