"""What every page is built from, whatever its topic: tables, charts, maps, colours, labels and templates.

In: figures and text. Out: a page of HTML. Start at `sections`.
"""
