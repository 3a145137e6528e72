"""Write a design's files.

In: a `Proposal`. Out: a project file that `plan` takes, drawings, tables and a report. Start at `files`.
"""
