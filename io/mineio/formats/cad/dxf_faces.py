"""Lifts plain 3DFACE entities out of a text DXF, as ezdxf would take minutes over a million of them."""

import re

import numpy as np

from blockmodel.basics.arrays import Floats

# Tags that say nothing about position, layer or space: handles, colours, line types, hidden edges.
_OTHER = r"(?: *(?:5|6|48|62|70|100|284|330|347|370|390|420|430|440)\n.*\n| *67\n *0\n)*+"
_CORNERS = "".join(rf" *{axis}{corner}\n(.*)\n" for corner in range(4) for axis in (1, 2, 3))
_FACE = re.compile(rf"3DFACE\n{_OTHER} *8\n(.*)\n{_OTHER}{_CORNERS}{_OTHER} *0\n")
_BATCH = 4_000_000  # characters


def lift_faces(text: str) -> tuple[str, dict[str, Floats]]:
    """The DXF without those faces, and by layer their corners, 4 rows a face. Raises ValueError."""
    section = re.search(r"\nSECTION\n *2\nENTITIES\n", text)
    end = text.find("\nENDSEC\n", section.end()) if section else -1
    if section is None or end < 0:
        return text, {}
    at, end = section.end(), end + 1
    rest, layers = [text[:at]], dict[str, list[Floats]]()
    while at < end:
        stop = text.find("\n3DFACE\n", at + _BATCH, end) + 1 or end
        pieces = _FACE.split(text[at:stop])
        rest.append("".join(pieces[::14]))
        names = np.array(pieces[1::14])
        corners = np.array([pieces[n::14] for n in range(2, 14)], dtype=np.float64).T
        for layer in dict.fromkeys(pieces[1::14]):
            layers.setdefault(layer, []).append(corners[names == layer].reshape(-1, 3))
        at = stop
    return "".join([*rest, text[end:]]), {layer: np.concatenate(parts) for layer, parts in layers.items()}
