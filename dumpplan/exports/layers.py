"""DXF layers by period and dump."""

from dumpplan.building.site import Site
from mineio.writers.names import LAYER_LENGTH, layer_names

PERIOD_LENGTH = 13  # bytes, with room for a number that tells two apart


class Layers:
    """Names such as 2027_north_CREST. The dump's name is cut, so that the `longest` ending still fits."""

    def __init__(self, site: Site, longest: str) -> None:
        self.periods = layer_names([period.label for period in site.problem.periods], PERIOD_LENGTH)
        taken = max(len(name.encode("gb18030")) for name in self.periods) + len(longest) + 2
        self.dumps = layer_names([shape.name for shape in site.shapes], LAYER_LENGTH - taken)

    def __call__(self, period: int, dump: int, ending: str) -> str:
        return f"{self.periods[period]}_{self.dumps[dump]}_{ending}"
