"""Opens a DXF however it was saved: any code page, and the slips of programs that write their own."""

import io
import re
from collections.abc import Iterable
from typing import Any

from blockmodel.basics.arrays import Floats
from blockmodel.basics.messages import tr
from mineio.drawings.drawing import damaged
from mineio.files.reference import FileRef
from mineio.files.text import encoding_of, read_bytes
from mineio.formats.cad.dxf_faces import lift_faces

_PAGES = ("gb18030", "cp1252", "cp1251", "cp1250", "big5", "cp932", "cp949", "cp1253", "cp1254", "cp866")
_STAND_INS = {ord(sign): 0xF0000 + ord(sign) for sign in '<>/\\":;?*=`|,'}  # private to Unicode
_TEXT_CODES = {1, 3, 4, 999, 1000, *range(300, 310)}
_REAL_CODES = {*range(10, 60), *range(110, 150), *range(210, 240)}


def open_dxf(ref: FileRef) -> tuple[Any, dict[str, Floats]]:
    """The ezdxf document, and by layer the corners of the plain faces that were lifted out of it."""
    from ezdxf.lldxf.const import DXFStructureError
    from ezdxf.lldxf.tagger import ascii_tags_loader, binary_tags_loader

    name, data = ref.file.name, read_bytes(ref.file)
    if data.startswith(b"AutoCAD Binary DXF"):
        if b"EOF" not in data[-20:]:
            raise damaged(name, tr("It does not end with EOF, as a DXF does."))
        document = _load(binary_tags_loader(data))
        document.filename = name
        return document, {}
    text = (
        data.decode(code_page(data, ref), errors="replace").lstrip("\ufeff\r\n").rstrip("\x1a\x00 \r\n")
        + "\n"
    )
    del data
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.endswith("\nENDSEC\n") and "\nENTITIES\n" in text:
        text += "0\nEOF\n"
    if not re.search(r"\n *EOF *\n", text[-2000:]):
        raise damaged(name, tr("It does not end with EOF, as a DXF does."))
    try:
        rest, faces = lift_faces(text)
        return _load(ascii_tags_loader(io.StringIO(rest))), faces
    except (DXFStructureError, ValueError):
        rest, faces = lift_faces(_tidied(text))
        return _load(ascii_tags_loader(io.StringIO(rest))), faces


def _load(tags: Iterable[Any]) -> Any:
    """Mining packages put / and the like in layer names, which ezdxf refuses, so it gets stand-ins."""
    from ezdxf.document import Drawing

    return Drawing.load(
        type(tag)(8, tag.value.translate(_STAND_INS)) if tag.code == 8 else tag for tag in tags
    )


def true_layer(written: str) -> str:
    return written.translate({stand_in: sign for sign, stand_in in _STAND_INS.items()})


def code_page(data: bytes, ref: FileRef) -> str:
    """Many programs write ANSI_1252 whatever the text is in; any other code page is meant."""
    from ezdxf.tools.codepage import toencoding

    if ref.encoding:
        return ref.encoding
    guess = encoding_of(data)
    if guess.startswith("utf"):
        return guess
    page = re.search(rb"\$DWGCODEPAGE\s+3\s+(\S+)", data[:20_000])
    if page and (declared := toencoding(page[1].decode("latin-1"))) != "cp1252":
        guess = declared
    # A layer that the project names settles it.
    names = [ref.layer] if isinstance(ref.layer, str) else ref.layer or []
    words = [word for layer in names for word in re.findall(r"[^\x00-\x7f]+", layer.casefold())]
    if not words:
        return guess
    written = b"\n".join(set(re.findall(rb"[\x80-\xff].*", data)))
    for encoding in (guess, *_PAGES):
        text = written.decode(encoding, "replace").casefold()
        if all(word in text for word in words):
            return encoding
    return guess


def _tidied(text: str) -> str:
    """Without empty lines between tags, line breaks inside a text, decimal commas or padded keywords."""
    lines, kept, code = iter(text.split("\n")), [], -1
    for line in lines:
        if re.fullmatch(r"\s*\d{1,4}\s*", line):
            code, value = int(line), next(lines, "")
            value = value.replace(",", ".") if code in _REAL_CODES else value
            kept += [str(code), value.strip() if code in (0, 2) else value]
        elif line.strip() and code not in _TEXT_CODES:
            kept.append(line)  # for ezdxf to refuse
    return "\n".join([*kept, ""])
