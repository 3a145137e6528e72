"""Find out whether this machine can draw, and in which font."""

import subprocess
import sys
from functools import cache
from pathlib import Path

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import phrase, tr

# VTK ends the whole process when it finds no OpenGL, so another process tries first.
PROBE = """
import vtkmodules.vtkRenderingOpenGL2
from vtkmodules.vtkRenderingCore import vtkRenderWindow
window = vtkRenderWindow()
window.SetOffScreenRendering(True)
if window.SupportsOpenGL():
    print("draws", window.GetClassName())
"""
WINDOWLESS = ("EGL", "OSOpenGL")
CHINESE_FONTS = ("msyh.", "simhei", "simsun", "pingfang", "hiragino sans gb", "notosanscjk-regular", "wqy")
INSTEAD = phrase("report.html shows the same plan in a browser, and blocks.vtu opens in ParaView.")


def refuse_without_graphics(window: bool) -> None:
    try:
        said = subprocess.run(
            [sys.executable, "-c", PROBE], capture_output=True, timeout=60, check=False
        ).stdout
    except subprocess.TimeoutExpired:
        said = b""
    if b"draws" not in said:
        raise InputError(
            tr(
                "There is no display, or no OpenGL 3.2, to draw with. Update the graphics driver, or on a "
                "Linux server run under xvfb-run. {instead}",
                instead=tr(INSTEAD),
            )
        )
    if window and any(kind.encode() in said for kind in WINDOWLESS):
        raise InputError(
            tr(
                "There is no display to open a window on. Use --screenshot or --animate. {instead}",
                instead=tr(INSTEAD),
            )
        )


@cache
def chinese_font() -> str | None:
    """VTK's own fonts have no Chinese."""
    from matplotlib.font_manager import findSystemFonts

    files = sorted(findSystemFonts())
    return next((f for name in CHINESE_FONTS for f in files if Path(f).name.lower().startswith(name)), None)
