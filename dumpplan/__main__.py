import sys

from dumpplan.cli import main

sys.exit(main())
