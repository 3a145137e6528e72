"""The viewer's scene and its controls."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyvista
from vtkmodules.vtkCommonCore import vtkLogger

from blockmodel.basics.arrays import Floats
from blockmodel.basics.errors import warn
from blockmodel.basics.messages import current_language, tr
from dumpplan.choices import COLOURINGS
from dumpplan.report.elements import colours
from dumpplan.report.elements.amounts import amount
from dumpplan.report.elements.colours import INK
from dumpplan.report.elements.labels import heading
from dumpplan.viewer.graphics import chinese_font
from dumpplan.viewer.results import Results

GROUND = ["#d8d0bf", "#a99c88"]  # as it was, and in a pit
UNPLANNED = ("lift", "dump", "phase", "haul")  # the colourings that need no plan
MOST_FLOWS = 24  # lines of text
MOST_NAMES = 24  # in a legend
KEPT_SIDE = {"x": (-1, 0, 0), "y": (0, 1, 0), "z": (0, 0, -1)}  # away from the camera


class Colouring(NamedTuple):
    title: str
    values: np.ndarray
    colours: list[str]
    names: list[str] | None  # for values 0, 1, 2…; None for a measure


class Viewer:
    """Everything is drawn about a local origin, since OpenGL works in float32."""

    def __init__(self, results: Results, stretch: float, off_screen: bool) -> None:
        self.results = results
        self.origin, self.scale = np.array(results.blocks.center), np.array([1, 1, stretch])
        self.blocks = self._moved(results.blocks)
        self.blocks.clear_data()
        self.centres = self._local(np.column_stack([results.column(axis) for axis in "xyz"]))
        grounds = {0: results.ground} | results.grounds
        self.grounds = {t: self._moved(mesh) for t, mesh in grounds.items() if mesh is not None}
        for mesh in self.grounds.values():
            mesh.point_data["dug"] = 1.0 * (
                mesh.points[:, 2] < self.grounds[min(self.grounds)].points[:, 2] - stretch
            )
        # Roads are raised clear of a ground that is drawn coarsely, and ramps of blocks drawn as whole cells.
        lines = {
            "roads": (results.roads, self.blocks.length / 1000),
            "ramps": (results.ramps, results.column("dz").max() * stretch),
        }
        self.lines = {name: self._moved(mesh, up) for name, (mesh, up) in lines.items() if mesh is not None}
        self.cell = np.arange(len(self.centres))  # which blocks of two phases may share
        if results.phased:
            self.cell = pd.DataFrame(self.centres).groupby([0, 1, 2]).ngroup().to_numpy()
        self.period = len(results.legend["period"])
        keys = COLOURINGS if results.planned else UNPLANNED
        self.colourings = [key for key in keys if key != "phase" or results.phased]
        self.colour = self.colourings[0]
        self.section: tuple[Floats, Floats] | None = None  # a point, and the direction of what is kept
        vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_ERROR)  # it warns of each display that it tries
        self.plotter: Any = pyvista.Plotter(off_screen=off_screen, window_size=[1280, 800], title="dumpplan")
        self.plotter.set_background("white")
        self.font = self._font()
        self.slider: Any = None

    def shown(self) -> np.ndarray:
        period = self.results.column("period")
        shown = (period > 0) & (period <= self.period) if self.results.planned else np.ones(len(period), bool)
        if self.section is not None:
            shown &= (self.centres - self.section[0]) @ self.section[1] >= 0
        last = np.full(len(shown), -1)
        np.maximum.at(last, self.cell[shown], np.flatnonzero(shown))
        return last[self.cell] == np.arange(len(shown))  # a cell shows the latest phase that it holds

    def cut(self, axis: str, at: float | None) -> None:
        """By default through the middle of the blocks on show."""
        self.section, n = None, "xyz".index(axis)
        point = np.median(self.centres[self.shown()] if self.shown().any() else self.centres, axis=0)
        if at is not None:
            point[n] = (at - self.origin[n]) * self.scale[n]
        self.section = point, np.array(KEPT_SIDE[axis], float)

    def draw(self) -> None:
        plotter, legend = self.plotter, self.results.legend
        if dates := [t for t in self.grounds if t <= self.period]:
            shades = {"scalars": "dug", "cmap": GROUND, "clim": (0, 1), "smooth_shading": True}
            self._show("ground", self._clipped(self.grounds[max(dates)]), **shades)
        for name, mesh in self.lines.items():
            colour = colours.RAMP if name == "ramps" else colours.ROAD
            self._show(name, self._clipped(self._in_use(mesh)), color=colour, line_width=3, lighting=False)
        self._draw_blocks(self._colouring())
        when = tr("End of {period}", period=legend["period"][self.period - 1]) if self.results.planned else ""
        stretch = tr("Heights × {times:g}", times=self.scale[2])
        self._text("title", f"{legend['name']}\n{when}", (20, 725), 15)
        self._text("stretch", stretch, (20, 700), 9)
        if self.results.pit_flows is not None:
            self._text("flows", self._flows(), (20, 680), 8).GetTextProperty().SetVerticalJustificationToTop()
        plotter.render()

    def aim(self) -> None:
        """From the south-east, across the site's longer side; or at the face of a section."""
        box = np.reshape(self.grounds.get(0, self.blocks).bounds, (3, 2))
        if self.section is not None and self.shown().any():
            box = np.reshape(self.blocks.extract_cells(self.shown()).bounds, (3, 2))
        wide, deep = np.ptp(box[:2], axis=1)
        across = wide >= deep if self.section is None else abs(self.section[1][0]) < 0.5
        self.plotter.view_vector((0.25, -1, 0.7) if across else (1, -0.25, 0.7), (0, 0, 1))
        self.plotter.reset_camera(bounds=box.ravel().tolist())
        self.plotter.camera.zoom(1.3)
        self.plotter.camera.SetWindowCenter(0.12, 0.05)  # clear of the legend and the title

    def add_controls(self) -> None:
        plotter, count = self.plotter, len(self.results.legend["period"])
        if self.results.planned and count > 1:
            place = {"pointa": (0.3, 0.08), "pointb": (0.8, 0.08), "style": "modern", "color": INK}
            self.slider = plotter.add_slider_widget(self.go_to, rng=(1, count), value=self.period, **place)
            self.slider.GetRepresentation().ShowSliderLabelOff()
            first, *_, last = self.results.legend["period"]
            self._text("first", first, (385, 52), 9).GetTextProperty().SetJustificationToRight()
            self._text("last", last, (1025, 52), 9)
            plotter.add_key_event("Left", lambda: self.go_to(self.period - 1))
            plotter.add_key_event("Right", lambda: self.go_to(self.period + 1))
        plotter.add_key_event("c", self.next_colouring)
        plotter.add_key_event("x", self.switch_section)
        if self.section is not None:
            self._add_plane()
        self._text("keys", tr("Left, Right: period    c: colour    x: section    q: quit"), (20, 12), 9)
        plotter.enable_terrain_style(mouse_wheel_zooms=True)

    def go_to(self, period: float) -> None:
        self.period = min(max(round(period), 1), len(self.results.legend["period"]))
        if self.slider is not None:
            self.slider.GetRepresentation().SetValue(self.period)
        self.draw()

    def next_colouring(self) -> None:
        self.colour = self.colourings[(self.colourings.index(self.colour) + 1) % len(self.colourings)]
        self.draw()

    def switch_section(self) -> None:
        if self.section is None:
            self.cut("y", None)
            self._add_plane()
        else:
            self.section = None
            self.plotter.clear_plane_widgets()
        self.draw()

    def _add_plane(self) -> None:
        def moved(normal: Floats, point: Floats) -> None:
            self.section = np.array(point), np.array(normal)
            self.draw()

        assert self.section is not None
        point, normal = self.section
        self.plotter.add_plane_widget(
            moved,
            normal=normal,
            origin=point,
            bounds=self.blocks.bounds,
            color=INK,
            outline_translation=False,
            test_callback=False,
        )

    def _in_use(self, lines: Any) -> Any:
        """Ramps from the period that first drives them, and roads while they are open, if that is known."""
        known = lines.cell_data
        if not self.results.planned or not ("period" in known or "opens" in known):
            return lines
        if "period" in known:
            return lines.extract_cells((known["period"] > 0) & (known["period"] <= self.period))
        return lines.extract_cells((known["opens"] <= self.period) & (self.period <= known["closes"]))

    def _clipped(self, mesh: Any) -> Any:
        if (
            not mesh.n_cells or self.section is None or self.section[1][2] < -0.99
        ):  # a level cut keeps the hills
            return mesh
        return mesh.clip(normal=self.section[1], origin=self.section[0], invert=False)

    def _flows(self) -> str:
        flows = self.results.flows_in(self.period)
        lines = [
            f"{pit} {round(bench, 1):,g} m > {dump}: {amount(volume)}" for pit, bench, dump, volume in flows
        ]
        if len(lines) > MOST_FLOWS:
            lines[MOST_FLOWS:] = [tr("and {count} more in pit_flows.csv", count=len(lines) - MOST_FLOWS)]
        return "\n".join([tr("From bench to dump, m³"), *lines])

    def _colouring(self) -> Colouring:
        key, legend, column = self.colour, self.results.legend, self.results.column
        if key == "year":
            years = colours.year_colours(legend["year"])
            place = np.searchsorted(list(years), column("year"))
            return Colouring(heading(key), place, list(years.values()), list(map(str, years)))
        if key in legend:
            pick = colours.ordered_colours if key == "period" else colours.distinct_colours
            return Colouring(heading(key), column(key) - 1, pick(len(legend[key])), legend[key])
        if key in ("lift", "phase"):
            count, pick = (
                int(column(key).max()),
                colours.ordered_colours if key == "lift" else colours.distinct_colours,
            )
            return Colouring(
                heading(key),
                column(key) - 1,
                pick(count),
                [str(k + 1) for k in range(count)],
            )
        values = column(key) / np.maximum(column("placed"), 1e-9) if key == "cost" else column(key)
        return Colouring(
            heading("unit_cost" if key == "cost" else "block_haul", legend["currency"]),
            values,
            colours.ordered_colours(64),
            None,
        )

    def _draw_blocks(self, colouring: Colouring) -> None:
        title, values, palette, names = colouring
        used = values[self.results.column("period") > 0] if self.results.planned else values
        limits = (-0.5, len(names) - 0.5) if names else (np.nanmin(used), np.nanmax(used) + 1e-9)
        table = pyvista.LookupTable(values=[pyvista.Color(c).int_rgba for c in palette], scalar_range=limits)
        if names:
            every = -(-len(names) // MOST_NAMES)
            table.annotations = {n: _plain(names[n]) for n in range(0, len(names), every)}
        self.blocks.cell_data["colour"] = values
        faces = self.blocks.extract_cells(self.shown())
        for name in list(self.plotter.scalar_bars.keys()):
            self.plotter.remove_scalar_bar(name, render=False)
        if actor := self._show("blocks", faces, scalars="colour", cmap=table, ambient=0.45, diffuse=0.6):
            bar = self.plotter.add_scalar_bar(
                "",
                mapper=actor.mapper,
                n_labels=0 if names else 5,
                fmt="{:.2f}" if self.colour == "cost" else "{:.0f}",
                **{"vertical": True, "position_x": 0.93, "position_y": 0.3, "width": 0.05, "height": 0.55},
                **{"color": INK, "label_font_size": 16, "render": False},
            )
            self._set_font(bar.GetAnnotationTextProperty())
        self._text("legend", title, (1260, 700), 10).GetTextProperty().SetJustificationToRight()

    def _show(self, name: str, mesh: Any, **style: Any) -> Any:
        if not mesh.n_cells:
            self.plotter.remove_actor(name, render=False)
            return None
        return self.plotter.add_mesh(
            mesh, name=name, show_scalar_bar=False, reset_camera=False, render=False, **style
        )

    def _text(self, name: str, text: str, at: tuple[int, int], size: int) -> Any:
        """`at` is for a window of 1280 × 800, and moves with its corners."""
        place = (at[0] / 1280, at[1] / 800)
        actor = self.plotter.add_text(
            _plain(text), position=place, font_size=size, color=INK, name=name, viewport=True, render=False
        )
        self._set_font(actor.GetTextProperty())
        return actor

    def _font(self) -> str | None:
        names = [self.results.legend[key] for key in ("name", "currency", "dump", "period", "material")]
        names += [] if (flows := self.results.pit_flows) is None else flows["pit"].unique().tolist()
        if current_language() == "en" and max(str(names)) <= "ÿ":
            return None
        if chinese_font() is None:
            warn(tr("No Chinese font was found, so some text will be missing. Install Noto Sans CJK."))
        return chinese_font()

    def _set_font(self, style: Any) -> None:
        if self.font is not None:
            style.SetFontFamilyAsString("File")
            style.SetFontFile(self.font)

    def _local(self, points: Floats) -> Floats:
        return (points - self.origin) * self.scale

    def _moved(self, mesh: Any, up: float = 0.0) -> Any:
        mesh = mesh.copy(deep=False)
        mesh.SetPoints(pyvista.vtk_points(self._local(np.asarray(mesh.points)) + np.array([0, 0, up])))
        return mesh


def _plain(text: str) -> str:
    """VTK reads $…$ as mathematics and | as a table."""
    return text.replace("$", "\\$").replace("|", "¦")
