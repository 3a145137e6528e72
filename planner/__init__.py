"""Precedence, costs, the four methods and the audit. Internal; use `dumpplan`."""
