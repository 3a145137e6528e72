"""VTK XML files, for ParaView and the viewer. Points are float64: float32 steps by 2 m at some eastings."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from blockmodel.basics.arrays import Floats, Ints
from blockmodel.blocks.voxels import Grid

HEXAHEDRON = 12
CORNERS = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)])


def write_cells(
    path: Path,
    parts: Sequence[tuple[Grid, Ints, Ints, Ints]],
    columns: Mapping[str, np.ndarray],
    active: str,
    fields: Mapping[str, str],
) -> None:
    """Boxes that share their corners, from the i, j and k of cells in each grid. `fields` hold ASCII text."""
    import pyvista

    points, boxes, first = [], [], 0
    for grid, i, j, k in parts:
        shape = (grid.nz + 1, grid.ny + 1, grid.nx + 1)
        offsets = np.ravel_multi_index(tuple(CORNERS.T[::-1]), shape)
        corners = np.ravel_multi_index((k, j, i), shape)[:, None] + offsets
        used = np.zeros(np.prod(shape), bool)
        used[corners] = True
        boxes.append((used.cumsum(dtype=np.int32) + np.int32(first - 1))[corners])
        index = np.column_stack(np.unravel_index(np.flatnonzero(used), shape)[::-1])
        points.append(index * [float(grid.dx), grid.dy, grid.dz] + [grid.west, grid.south, grid.base])
        first += len(index)
    mesh = pyvista.UnstructuredGrid({HEXAHEDRON: np.concatenate(boxes)}, np.concatenate(points))
    for name, values in columns.items():
        mesh.cell_data[name] = values.astype(np.int32) if values.dtype.kind == "i" else values
    for name, text in fields.items():
        mesh.field_data[name] = [text]
    mesh.set_active_scalars(active, "cell")
    _save(mesh, path)


def write_ground(path: Path, x: Floats, y: Floats, z: Floats) -> None:
    """`z` is indexed [y, x]; NaN leaves a hole."""
    import pyvista

    known = np.isfinite(z)
    number = (known.cumsum() - 1).reshape(z.shape)
    whole = known[:-1, :-1] & known[:-1, 1:] & known[1:, 1:] & known[1:, :-1]
    quads = np.stack([number[:-1, :-1], number[:-1, 1:], number[1:, 1:], number[1:, :-1]], axis=-1)[whole]
    points = np.stack([*np.meshgrid(x, y), z], axis=-1)[known].astype(float)
    _save(pyvista.PolyData.from_regular_faces(points, quads) if len(quads) else pyvista.PolyData(), path)


def write_lines(path: Path, lines: Sequence[Floats], **by_line: np.ndarray) -> None:
    import pyvista

    ends = np.cumsum([len(line) for line in lines])
    cells = [[len(line), *range(end - len(line), end)] for line, end in zip(lines, ends, strict=True)]
    mesh = pyvista.PolyData(np.concatenate(lines).astype(float), lines=np.concatenate(cells))
    mesh.cell_data.update(by_line)
    _save(mesh, path)


def write_series(path: Path, steps: Sequence[tuple[float, Sequence[str]]]) -> None:
    """A .pvd file: each time, and the files that are shown together then."""
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    for time, files in steps:
        for part, file in enumerate(files):
            ElementTree.SubElement(collection, "DataSet", timestep=f"{time:.4f}", part=str(part), file=file)
    ElementTree.indent(root)
    path.write_bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))


def read_mesh(path: Path) -> Any | None:
    """One of these files again; None if it is missing or damaged."""
    import pyvista
    from vtkmodules import vtkIOXML

    grid = path.suffix == ".vtu"
    reader = vtkIOXML.vtkXMLUnstructuredGridReader() if grid else vtkIOXML.vtkXMLPolyDataReader()
    try:
        text = path.read_text("ascii")
    except (OSError, ValueError):
        return None
    if not text.rstrip().endswith("</VTKFile>"):
        return None
    reader.ReadFromInputStringOn()
    reader.SetInputString(text)
    reader.Update()
    mesh = pyvista.wrap(reader.GetOutput())
    return mesh if mesh.n_cells else None


def _save(mesh: Any, path: Path) -> None:
    """Through memory, so that a full disk raises an error and any folder name will do."""
    from vtkmodules import vtkIOXML

    grid = path.suffix == ".vtu"
    writer = vtkIOXML.vtkXMLUnstructuredGridWriter() if grid else vtkIOXML.vtkXMLPolyDataWriter()
    writer.SetInputData(mesh)
    writer.SetCompressionLevel(1)
    writer.SetDataModeToBinary()
    writer.WriteToOutputStringOn()
    writer.Write()
    path.write_bytes(writer.GetOutputString().encode("ascii"))
