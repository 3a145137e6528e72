from dumpplan.cli import run

run()
