"""Scheduled block models of pits.

In: a CSV file or a workbook. Out: a row of numbers for each block, period and class. Start at
`block_file.read_block_file`.
"""
