"""Waste-dump planner for open-pit mines.

    project = dumpplan.load("project.toml")
    plan = dumpplan.solve(project)
    plan.write("results")

The names in `__all__` are the whole public interface.
"""

from blockmodel.basics.errors import DumpplanWarning, InputError, Note
from dumpplan.api import (
    Audit,
    Comparison,
    Design,
    Plan,
    Project,
    check,
    compare,
    design,
    inspect,
    load,
    solve,
    view,
)
from dumpplan.steps import Progress

__all__ = [
    "Audit",
    "Comparison",
    "Design",
    "DumpplanWarning",
    "InputError",
    "Note",
    "Plan",
    "Progress",
    "Project",
    "check",
    "compare",
    "design",
    "inspect",
    "load",
    "solve",
    "view",
]
