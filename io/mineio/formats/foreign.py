"""Files that are known but not read, and what to export instead."""

import re

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr

_MAKERS = {
    "Datamine": ".dm .dmx",
    "Deswik": ".duf .dcf .vdcl",
    "Vulcan": ".dgd .isis .arch_d",
    "Micromine": ".tridb",
    "MinePlan": ".msr",
    "MicroStation": ".dgn",
    "Surpac": ".sdm",
    "DIMINE": ".dmf",
    "MapGIS": ".wl .wp .wt",
}
_MAKERS_BY_START = {"Rhino": rb"3D Geometry File Format", "Micromine": rb"[^\n]*\n *\d+ +VARIABLES"}


def refuse_foreign(name: str, head: bytes, ending: str) -> None:
    """`head` is the first bytes of the file."""
    makers = [maker for maker, start in _MAKERS_BY_START.items() if re.match(start, head)]
    makers += [maker for maker, endings in _MAKERS.items() if ending in endings.split()]
    if re.match(rb"AC10\d\d", head) or ending == ".dwg":
        raise InputError(
            tr(
                "{name} is an AutoCAD DWG drawing, which dumpplan cannot read. Export it as DXF (Save As, "
                "or DXFOUT); renaming it is not enough.",
                name=name,
            )
        )
    if re.match(rb".{0,8}3DMine_\d{4}_Bin", head, re.DOTALL):
        raise InputError(
            tr(
                "{name} is a binary 3DMine file, which dumpplan cannot read. Export it as DXF, or save it "
                "as text.",
                name=name,
            )
        )
    if re.match(rb"%PDF|\x89PNG|\xff\xd8\xff", head):
        raise InputError(
            tr(
                "{name} is a PDF or a picture, which dumpplan cannot read. Export the elevations as a "
                "GeoTIFF, or the drawing as DXF.",
                name=name,
            )
        )
    if makers:
        raise InputError(
            tr(
                "{name} is in {maker}'s own format, which dumpplan cannot read. Export surfaces and strings "
                "as DXF, and tables as CSV.",
                name=name,
                maker=makers[0],
            )
        )
    if ending in (".zip", ".rar", ".7z", ".gz"):
        raise InputError(tr("{name} is an archive. Unpack it, and name the file inside.", name=name))
    if ending in (".dbf", ".shx", ".prj"):
        raise InputError(tr("{name} is one part of a shapefile. Name the .shp file.", name=name))
