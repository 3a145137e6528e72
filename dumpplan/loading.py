"""The first half of the trip: read, then build."""

from pathlib import Path

from dumpplan.building.site import Site, build_site
from dumpplan.reading.site_data import read_site
from dumpplan.steps import Steps


def load_site(path: Path, steps: Steps | None = None) -> Site:
    steps = steps or Steps()
    with steps("read"):
        data = read_site(path)
    return build_site(data, steps)
