"""GeoJSON, Esri JSON and TopoJSON. The coordinate system is taken out, as GDAL would fetch a linked one."""

import contextlib
import json
from typing import Any, NamedTuple

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.drawings.account import Account
from mineio.drawings.drawing import damaged
from mineio.drawings.systems import parse_crs
from mineio.files.reference import FileRef
from mineio.files.text import read_text, uncollected

_SYSTEM_MEMBERS = ("crs", "spatialreference")
_SYSTEM_NAMES = ("name", "urn", "code", "latestWkid", "wkid", "wkt")


class Features(NamedTuple):
    text: str
    driver: str  # GDAL's
    crs: str | None


@uncollected()
def read_features(ref: FileRef, account: Account) -> Features:
    name, text = ref.file.name, read_text(ref.file, encoding=ref.encoding)
    if not text.lstrip().startswith("{"):
        raise damaged(name, tr("It does not start as {format} does.", format="GeoJSON"))
    systems: list[dict[str, Any]] = []

    def without_system(members: dict[str, Any]) -> dict[str, Any]:
        for key in [key for key, value in members.items() if isinstance(value, dict)]:
            if key.lower().startswith(_SYSTEM_MEMBERS):  # GDAL would end the name at a NUL
                systems.append(members.pop(key))
        return members

    try:
        document = json.loads(text, object_hook=without_system, strict=False)
    except (ValueError, RecursionError) as error:
        raise damaged(
            name, tr("It cannot be read as {format} ({cause}).", format="GeoJSON", cause=error)
        ) from None
    driver = "GeoJSON"
    if document.get("type") == "Topology":
        driver = "TopoJSON"
    elif "type" not in document and "features" in document:
        driver = "ESRIJSON"
    # The outermost object is the last to be parsed.
    crs = _system(systems[-1]) if systems else None
    if systems and crs is None and ref.crs is None:
        account.leave_out(name, tr("Its coordinate system cannot be read. Set crs on the file."))
    return Features(json.dumps(document), driver, crs)


def _system(member: dict[str, Any]) -> str | None:
    said = member["properties"] if isinstance(member.get("properties"), dict) else member
    for key in _SYSTEM_NAMES:
        if isinstance(value := said.get(key), str | int):
            with contextlib.suppress(InputError):
                crs = parse_crs(value, "")
                return None if crs.name.startswith("Undefined") else crs.to_wkt()
    return None
