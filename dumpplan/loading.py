"""The first half of the trip: read, choose the layout, then build."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from blockmodel.basics.errors import quietly
from dumpplan.building.site import Site, build_site, checked_site
from dumpplan.layout.floor import floor_of
from dumpplan.layout.phasing import choose_layouts
from dumpplan.layout.stored import Layouts
from dumpplan.pits.site import build_pit_site
from dumpplan.reading.site_data import SiteData, read_site
from dumpplan.steps import Steps


def load_site(path: Path, steps: Steps | None = None, stored: Path | None = None) -> Site:
    """`stored` is a folder of results, whose ramps and phases take the place of automatic ones."""
    steps = steps or Steps()
    with steps("read"):
        data = read_site(path, stored)
    return site_of(data, steps)


def site_of(data: SiteData, steps: Steps) -> Site:
    whole: Layouts = {}

    def laid_out(plain: SiteData, steps: Steps) -> Site:
        with steps("roads"), quietly():  # building gives the warnings
            haulage, designs = checked_site(plain)
        with steps("shapes") as progress:
            floor = floor_of(haulage, designs)
            chosen = choose_layouts(haulage, floor, progress)
        whole.update(chosen.whole)
        site = build_site(replace(plain, phases={**plain.phases, **chosen.phased}), steps)
        return replace(site, floor=None if floor is None else floor.value)

    site = build_pit_site(data, steps, laid_out) if data.pits else laid_out(data, steps)
    return replace(site, unphased=partial(_unphased, data, whole))


def _unphased(data: SiteData, whole: Layouts) -> Site:
    """Ramps that were drawn for phases do not suit a whole dump, which then gets automatic ones."""
    phased = {name for name, phases in data.phases.items() if len(phases) > 1}
    dumps = [d.model_copy(update={"ramps": "auto"}) if d.name in phased else d for d in data.spec.dump]
    ramps = {name: lines for name, lines in data.ramps.items() if name not in phased}
    data = replace(data, spec=data.spec.model_copy(update={"dump": dumps}), ramps=ramps, phases=whole)
    with quietly():
        return build_pit_site(data, Steps(), build_site) if data.pits else build_site(data, Steps())
