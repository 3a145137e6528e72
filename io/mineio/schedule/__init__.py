"""The waste schedule.

In: a CSV file or workbook, with its periods down or across. Out: amounts by period, source and material.
Start at `entries.read_schedule`. `down` and `across` turn the sheet into series of numbers, `waste`
picks those that are waste, and `account` lists every other number.

An amount is waste only if the project or a plain word says so. A table that is not understood is refused
with the key to add, so a missing word in `headings` costs the user a key, and never a wrong number.
"""
