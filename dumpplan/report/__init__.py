"""report.html, which needs no network, plan.xlsx and summary.json.

In: an `Outcome`. Out: those files, the first two in the reader's language. Start at `page`. A page is a list
of sections, one for each topic. `elements` holds their parts, and `assets/` the templates, style and scripts.
"""
