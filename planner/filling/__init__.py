"""Steps that every method uses to put waste in blocks.

In: a problem and an order of blocks. Out: loads that obey the rules, or the reason why none can. Start at
`tipping`.
"""
