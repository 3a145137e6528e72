"""The command line.

In: arguments. Out: result files, text and an exit code. `arguments` parses, and `commands` has one function
for each command.
"""

from dumpplan.cli.arguments import main, run

__all__ = ["main", "run"]
