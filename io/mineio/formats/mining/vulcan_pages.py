"""Vulcan's compressed container: a tree of offsets over pages packed with FastLZ.

There is no specification; the layout was read off sample files. Numbers are little-endian.
"""

import struct
from collections.abc import Iterator

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import tr
from mineio.drawings.drawing import damaged
from mineio.files.text import MAX_BYTES

MARK = b"\xea\xfb\xa7\x8avulZ"
_HEADER = struct.Struct("<12xI4xIQQ")  # depth of the tree, page size, offset of the root, unpacked length
_NODE = struct.Struct("<256Q")
_BEST_RATIO = 256  # FastLZ can do no better


def unpack(name: str, data: bytes) -> bytes:
    """The file as it would be uncompressed."""
    whole = bytearray()
    try:
        depth, page_size, root, length = _HEADER.unpack_from(data)
        if depth > 8 or length > _BEST_RATIO * len(data):
            raise ValueError
        if length > MAX_BYTES:
            raise InputError(
                tr(
                    "{name} unpacks to {size:,.0f} MB; the limit is {limit:,.0f} MB. Export only the part "
                    "needed.",
                    name=name,
                    size=length / 1e6,
                    limit=MAX_BYTES / 1e6,
                )
            )
        for at in _pages(data, root, depth, set()):
            (size,) = struct.unpack_from("<I", data, at)
            if at + 8 + size > len(data):
                raise ValueError
            page = _inflate(data[at + 8 : at + 8 + size], min(page_size, _BEST_RATIO * size))
            whole += page
            if len(whole) >= length:
                return bytes(whole[:length])
            if len(page) != page_size:
                raise ValueError
    except InputError:
        raise
    except (struct.error, ValueError, IndexError, OverflowError):
        pass
    raise damaged(name, tr("Its compressed pages cannot be unpacked."))


def _pages(data: bytes, at: int, depth: int, seen: set[int]) -> Iterator[int]:
    """Offsets in the order of the tree, which is not that of the file."""
    if at in seen:
        raise ValueError
    seen.add(at)
    if not depth:
        yield at
        return
    for child in _NODE.unpack_from(data, at):
        if not child:
            raise ValueError  # the reader stops at the last page, so this one is missing
        yield from _pages(data, child, depth - 1, seen)


def _inflate(packed: bytes, most: int) -> bytearray:
    """FastLZ, level 1 or 2: runs of literal bytes, and copies of what came before."""
    level, control = (packed[0] >> 5) + 1, packed[0] & 31
    out, at = bytearray(), 1
    while level <= 2:
        if control < 32:
            out += packed[at : at + control + 1]
            at += control + 1
        else:
            length, back = (control >> 5) + 2, (control & 31) << 8
            more = length == 9
            while more:
                length += packed[at]
                more = level == 2 and packed[at] == 255
                at += 1
            back += packed[at] + 1
            at += 1
            if level == 2 and back == 8192:
                back += packed[at] << 8 | packed[at + 1]
                at += 2
            if back > len(out) or len(out) + length > most:
                break
            start = len(out) - back
            out += (
                out[start : start + length]
                if back >= length
                else (out[start:] * (length // back + 1))[:length]
            )
        if at == len(packed):
            return out
        control = packed[at]
        at += 1
    raise ValueError
