"""The first half of the trip: read, choose the layout, then build."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from blockmodel.basics.errors import quietly
from dumpplan.building.site import Site, build_site, checked_site
from dumpplan.layout.floor import floor_of
from dumpplan.layout.phasing import with_layout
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
    site = build_pit_site(data, steps, _laid_out) if data.pits else _laid_out(data, steps)
    return replace(site, unphased=partial(_unphased, data))


def _laid_out(data: SiteData, steps: Steps) -> Site:
    with steps("roads"), quietly():  # building gives the warnings
        haulage, designs = checked_site(data)
    with steps("shapes") as progress:
        phases = with_layout(haulage, progress)
    site = build_site(replace(data, phases=phases), steps)
    return replace(site, floor=floor_of(haulage, designs))


def _unphased(data: SiteData) -> Site:
    """Ramps that were drawn for phases do not suit a whole dump, which then gets automatic ones."""
    phased = {name for name, phases in data.phases.items() if len(phases) > 1}
    dumps = [
        dump.model_copy(update={"phases": 1, "ramps": "auto" if dump.name in phased else dump.ramps})
        for dump in data.spec.dump
    ]
    ramps = {name: lines for name, lines in data.ramps.items() if name not in phased}
    with quietly():
        return site_of(
            replace(data, spec=data.spec.model_copy(update={"dump": dumps}), ramps=ramps, phases={}), Steps()
        )
