"""What every layer shares: array types, compiled loops, periods, errors and messages.

Nothing here knows about dumps. Start at `errors`.
"""
