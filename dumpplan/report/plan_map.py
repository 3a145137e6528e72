"""Moved to `elements`."""

from dumpplan.report.elements.plan_map import *  # noqa: F403
