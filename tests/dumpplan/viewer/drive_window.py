"""Open the viewer's real window, work its controls, and print what is on show after each."""

import json
import sys
from pathlib import Path

from dumpplan.viewer.results import read_results
from dumpplan.viewer.window import Viewer


def drive(folder):
    window = Viewer(read_results(folder), 2, off_screen=False)
    window.draw()
    window.aim()
    window.add_controls()
    plotter, seen = window.plotter, {}
    plotter.show(interactive_update=True, auto_close=False)
    events = plotter.iren.interactor

    def note(step):
        cells = plotter.actors["blocks"].mapper.dataset.n_cells
        seen[step] = {"period": window.period, "colour": window.colour, "cells": cells}

    note("start")
    for key in ("Left", "Right", "c", "x"):
        events.SetKeySym(key)
        events.InvokeEvent("KeyPressEvent")
        note(key)
    plane = (plotter.widgets if hasattr(plotter, "widgets") else plotter).plane_widgets[0]
    plane.SetOrigin(*(window.section[0] + 30 * window.section[1]))
    plane.InvokeEvent("EndInteractionEvent")
    note("plane")
    window.switch_section()
    width, height = plotter.window_size
    for share, event in ((0.79, "LeftButtonPress"), (0.31, "MouseMove"), (0.31, "LeftButtonRelease")):
        events.SetEventPosition(int(share * width), int(0.08 * height))
        events.InvokeEvent(f"{event}Event")
    note("slider")
    plotter.close()
    return seen


if __name__ == "__main__":
    print(json.dumps(drive(Path(sys.argv[1]))))
