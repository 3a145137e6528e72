"""The waste schedule.

In: a CSV file or workbook, with its periods down or across. Out: amounts by period, source and material.
Start at `entries.read_schedule`. `down` and `across` find the table, `parts` picks its waste, and `unused`
accounts for every other number.
"""
