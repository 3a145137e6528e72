"""report.html, which needs no network, and plan.xlsx.

In: an `Outcome`. Out: the page and the workbook, in the reader's language. Start at `page`. A page is a list
of sections, one for each topic. `elements` holds their parts, and `assets/` the templates, style and scripts.
"""
