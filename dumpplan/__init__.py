"""Waste-dump planner for open-pit mines.

    project = dumpplan.load("project.toml")
    plan = dumpplan.solve(project)
    plan.write("results")

The names in `__all__` are the whole public interface.
"""

from blockmodel.basics.errors import DumpplanWarning, InputError
from dumpplan.api import Design, Plan, Project, design, load, solve

__all__ = ["Design", "DumpplanWarning", "InputError", "Plan", "Project", "design", "load", "solve"]
