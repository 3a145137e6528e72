"""The map as a NiceGUI element."""

import inspect
from pathlib import Path
from typing import Any

from nicegui import ui

from blockmodel.basics.arrays import Bounds
from blockmodel.basics.messages import tr


class SiteMap(ui.element, component="site_map.js"):
    """Emits `picked` (a layer and line), `drawn` (points), `moved` (a marker), `chosen` and `escape`."""

    def __init__(self) -> None:
        super().__init__()
        self.add_resource(Path(inspect.getfile(ui.leaflet)).with_name("dist"))
        self.props["scene"] = {}
        self.props["zoom-titles"] = {"zoomInTitle": tr("Zoom in"), "zoomOutTitle": tr("Zoom out")}

    def show(self, scene: dict[str, Any]) -> None:
        if scene != self.props["scene"]:
            self.props["scene"] = scene

    def fit(self, bounds: Bounds | None = None) -> None:
        """With no bounds, to the site."""
        self.run_method("fit", bounds)

    def look_at(self, point: tuple[float, float]) -> None:
        self.run_method("lookAt", point)
