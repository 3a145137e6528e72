"""Moved to `elements`."""

from dumpplan.report.elements.labels import *  # noqa: F403
