"""Moved to `elements`."""

from dumpplan.report.elements.templates import *  # noqa: F403
