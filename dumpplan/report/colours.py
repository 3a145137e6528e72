"""Moved to `elements`."""

from dumpplan.report.elements.colours import *  # noqa: F403
