"""Moved to `elements`."""

from dumpplan.report.elements.sections import *  # noqa: F403
