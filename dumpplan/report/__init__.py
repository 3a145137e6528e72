"""report.html, which needs no network, and plan.xlsx.

In: an `Outcome`. Out: the page and the workbook, in the reader's language. Start at `page`. A page is a list
of the `sections` of its topics, and `assets/` holds its templates, style and scripts.
"""
