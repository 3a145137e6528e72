"""VTK surfaces, lines and points, through pyvista."""

import re
import shutil
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from blockmodel.basics.messages import tr
from mineio.drawings.drawing import Drawing, Line, Points, damaged, make_mesh
from mineio.drawings.faces import warn_if_coarse
from mineio.files.reference import FileRef
from mineio.files.text import read_bytes


def read(ref: FileRef) -> Drawing:
    name = ref.file.name
    _check(name, read_bytes(ref.file))
    surface = _load(ref.file)
    xyz = np.asarray(surface.points, dtype=np.float64)
    if surface.points.dtype == np.float32:
        warn_if_coarse(name, xyz)
    drawing, cells, at = Drawing("VTK"), np.asarray(surface.lines), 0
    while at < len(cells):
        drawing.lines.append(Line(xyz[cells[at + 1 : at + 1 + cells[at]]]))
        at += cells[at] + 1
    triangles = np.asarray(surface.triangulate().faces).reshape(-1, 4)[:, 1:]
    if len(triangles):
        drawing.meshes.append(make_mesh(name, xyz, triangles))
    elif not drawing.lines:
        drawing.points.append(Points(xyz))
    return drawing


def _check(name: str, data: bytes) -> None:
    """VTK allocates whatever a header asks for."""
    legacy = data.startswith(b"# vtk")
    pattern = (
        rb"\n(?:POINTS|POLYGONS|CELLS|LINES) +(\d{1,30})" if legacy else rb'NumberOf[A-Za-z]+=" *(\d{1,30})'
    )
    most = len(data) * (1 if legacy else 200)  # XML arrays may be compressed
    if any(int(count) > most for count in re.findall(pattern, data)):
        raise damaged(
            name, tr("Its header lists more items than its {size:,} bytes can hold.", size=len(data))
        )
    if not legacy and b"</VTKFile>" not in data[-200:]:
        raise damaged(name, tr("It does not end as a VTK file does."))
    if (
        legacy
        and b"POLYDATA" in data[:600]
        and not re.search(rb"\n(POLYGONS|LINES|VERTICES|TRIANGLE_STRIPS) ", data)
    ):
        raise damaged(name, tr("It lists no faces, lines or vertices."))


def _load(path: Path) -> Any:
    import pyvista

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # pyvista goes by a lower-case ending.
        copy = shutil.copyfile(path, Path(folder) / f"mesh{path.suffix.lower()}")
        with pyvista.VtkErrorCatcher(send_to_logging=False) as caught, pyvista.vtk_verbosity("off"):
            try:
                mesh: Any = pyvista.read(copy)
            except (OSError, ValueError, RuntimeError) as error:
                raise damaged(
                    path.name, tr("VTK cannot read it ({cause}).", cause=type(error).__name__)
                ) from None
    if caught.events or not mesh.n_points:
        raise damaged(path.name, tr("VTK cannot read all of it."))
    if isinstance(mesh, pyvista.PolyData):
        cells = [mesh.faces, mesh.lines, mesh.strips]
        offsets = [mesh.GetPolys(), mesh.GetLines(), mesh.GetStrips()]
        used = [
            pyvista.convert_array(part.GetConnectivityArray())
            for part, own in zip(offsets, cells, strict=True)
            if len(own)
        ]
    else:
        used = [getattr(mesh, "cell_connectivity", np.zeros(1))]
    if any(len(numbers) and (numbers.min() < 0 or numbers.max() >= mesh.n_points) for numbers in used):
        raise damaged(path.name, tr("A cell uses a point that is not there."))
    if isinstance(mesh, pyvista.PolyData):
        return mesh
    from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter

    skin = vtkDataSetSurfaceFilter()
    skin.SetInputData(mesh)
    skin.Update()
    return pyvista.wrap(skin.GetOutput())
