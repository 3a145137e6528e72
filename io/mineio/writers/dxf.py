"""Triangles and lines as DXF R12, which old and new CAD packages all read, in the code page of its names."""

import contextlib
import io
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from mineio.writers.names import code_page, spelled

HEADER = "0 SECTION 2 HEADER 9 $ACADVER 1 AC1009 9 $DWGCODEPAGE 3 ANSI_{page} 0 ENDSEC "
RED, YELLOW, GREEN, CYAN = 1, 2, 3, 4  # of AutoCAD's colour index
ASCII = bytes(range(128))


class Drawing:
    """Layers must come from `names.layer_names`."""

    def __init__(self, file: TextIO) -> None:
        from ezdxf.addons.r12writer import R12FastStreamWriter

        self.file, self.entities = file, R12FastStreamWriter(file)

    def line(self, layer: str, xyz: Floats, closed: bool = False, colour: int | None = None) -> None:
        self.entities.add_polyline(xyz.round(3).tolist(), closed=closed, layer=layer, color=colour)

    def text(self, layer: str, x: float, y: float, height: float, text: str) -> None:
        """One line, from its lower left corner. Codes that CAD would act on are taken out."""
        plain = " ".join(text.split()).replace("%%", "%").replace("\\", "/").replace("^", " ")
        self.entities.add_text(plain[:250], (round(x, 3), round(y, 3)), round(height, 3), layer=layer)

    def triangles(self, layer: str, xyz: Floats, corners: Ints) -> None:
        """Each point is formatted once, which is many times as fast as face by face through ezdxf."""
        x, y, z = map(_numerals, xyz.T)
        start = f"0\r\n3DFACE\r\n8\r\n{layer}\r\n".encode()
        first, second, third, fourth = (
            b"1%d\r\n" % n + x + b"2%d\r\n" % n + y + b"3%d\r\n" % n + z for n in range(4)
        )
        faces = np.column_stack([start + first, second, third + fourth])[corners, [0, 1, 2]]
        self.file.flush()
        self.file.buffer.write(b"".join(faces.ravel().tolist()))


def _numerals(values: Floats) -> np.ndarray:
    distinct, number = np.unique(values.round(3) + 0.0, return_inverse=True)
    return np.array([b"%.12g\r\n" % value for value in distinct.tolist()], object)[number]


@contextlib.contextmanager
def writing_dxf(path: Path) -> Iterator[Drawing]:
    """The file is made in memory, as its code page is known only once all its names are."""
    memory = io.BytesIO()
    with io.TextIOWrapper(memory, "utf-8", newline="\r\n") as file:
        drawing = Drawing(file)
        yield drawing
        drawing.entities.close()
        file.flush()
        body = memory.getvalue()
    letters = body.translate(None, ASCII).decode()
    page = code_page(letters)
    if letters:
        text = body.decode()
        for letter in set(letters):
            if (spelling := spelled(letter, page)) != letter:
                text = text.replace(letter, spelling)
        body = text.encode(page)
    with path.open("wb") as stream:
        stream.writelines([HEADER.format(page=page.removeprefix("cp")).replace(" ", "\r\n").encode(), body])
