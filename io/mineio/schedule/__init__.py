"""The waste schedule.

In: a CSV file or workbook, with its periods down or across. Out: amounts by period, source and material.
Start at `entries.read_schedule`.
"""
