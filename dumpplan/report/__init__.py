"""report.html, which needs no network, and plan.xlsx.

In: an `Outcome`. Out: the page and the workbook, in the reader's language. Start at `page`.
"""
