import ezdxf
import numpy as np
import pytest

from mineio.writers.dxf import writing_dxf
from mineio.writers.names import layer_names

CORNERS = np.eye(3)


@pytest.mark.parametrize(
    ("layers", "page", "read"),
    [
        (["north"], "cp1252", None),
        (["Größe", "Côte"], "cp1252", None),
        (["north", "Отвал"], "cp1251", None),
        (["Zwałowisko"], "cp1250", None),
        (["北排土场", "Отвал"], "gbk", None),
        (["北排土场", "Süß"], "gbk", ["北排土场", "SüU00DF"]),
    ],
)
def test_the_code_page_follows_the_names(tmp_path, layers, page, read):
    with writing_dxf(tmp_path / "a.dxf") as drawing:
        for layer in (layer_names([name])[0] for name in layers):
            drawing.line(layer, CORNERS)
            drawing.triangles(layer, CORNERS, np.array([[0, 1, 2]]))
    document = ezdxf.readfile(tmp_path / "a.dxf")
    assert document.encoding == page
    assert [entity.dxf.layer for entity in document.modelspace()] == np.repeat(read or layers, 2).tolist()
