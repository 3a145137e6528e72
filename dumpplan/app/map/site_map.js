// Draws the scene that scene.py makes. A position is [x, y] in the scene and [y, x] in Leaflet.
import { leaflet as L } from "nicegui-leaflet";

const SNAP = 10; // pixels
const PHASE = { color: "#8a3c05", weight: 1.5, dashArray: "6 5" };
const flip = ([x, y]) => [y, x];
const box = ([west, south, east, north]) => L.latLngBounds([south, west], [north, east]);
const closed = (line) => line.length > 3 && line[0][0] === line.at(-1)[0] && line[0][1] === line.at(-1)[1];
// Leaflet takes a string as HTML, so names go in as nodes.
const text = (words) => Object.assign(document.createElement("span"), { textContent: words });
const icon = (className, words = "") => L.divIcon({ className, html: text(words), iconSize: null });

export default {
  template: `<div class="site-map"><div ref="canvas" class="canvas"></div><div ref="readout" class="readout"></div></div>`,
  props: { scene: Object, zoomTitles: Object, resourcePath: String },
  watch: {
    scene() {
      if (this.map) this.draw();
    },
  },
  async mounted() {
    const link = Object.assign(document.createElement("link"), { rel: "stylesheet" });
    link.href = `.${this.resourcePath}/leaflet/leaflet.css`;
    await new Promise((loaded) => document.head.append(Object.assign(link, { onload: loaded })));
    const map = L.map(this.$refs.canvas, {
      crs: L.CRS.Simple, minZoom: -26, maxZoom: 5, zoomSnap: 0, wheelPxPerZoomLevel: 90, attributionControl: false,
      zoomControl: false, doubleClickZoom: false, zoomAnimation: false, renderer: L.canvas({ tolerance: 6 }),
    }).setView([0, 0], -1);
    Object.assign(this, { map, files: new Map(), shown: new Map(), points: [], round: 0 });
    this.$el.leaflet = map;
    ["ground", "detail", "shades"].forEach((pane, n) => (map.createPane(pane).style.zIndex = 210 + 10 * n));
    L.control.zoom(this.zoomTitles).addTo(map);
    L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);
    this.marks = L.layerGroup().addTo(map);
    this.sketch = L.polyline([], { color: "#00a3ff", weight: 3, interactive: false }).addTo(map);
    this.cursor = L.circleMarker([0, 0], { radius: 5, color: "#00a3ff", interactive: false });
    map.on("click", this.click).on("dblclick", this.finish).on("mousemove", this.hover).on("moveend", this.sharpen);
    // Where Chromium only emulates a graphics card, erased lines stay on show. A few reads make it draw in software.
    for (let n = 0; n < 5; n++) this.$el.querySelector("canvas").getContext("2d").getImageData(0, 0, 1, 1);
    map.on("dragstart", () => (this.steered = true));
    this.$el.addEventListener("wheel", () => (this.steered = true), { passive: true });
    new ResizeObserver(() => {
      if (!this.$el.clientWidth) return;
      map.invalidateSize({ pan: false });
      if (!this.fitted) this.fit();
    }).observe(this.$el);
    document.addEventListener("keydown", this.key);
    this.draw();
  },
  unmounted() {
    document.removeEventListener("keydown", this.key);
  },
  methods: {
    async draw() {
      const { items = [], markers = [], pins = [], section = [], tool, turn, extent, follow } = this.scene;
      const round = ++this.round;
      delete this.$el.dataset.drawn;
      this.$el.dataset.tool = tool ?? "";
      if (turn !== this.turn) {
        Object.assign(this, { turn, points: [] });
        this.sketch.setLatLngs([]);
        this.cursor.remove();
      }
      const lost = extent && !this.map.getBounds().intersects(box(extent));
      if (String(extent) !== this.extent && (!this.fitted || lost || (follow && !this.steered))) this.fit();
      this.extent = String(extent);
      this.mark(markers, pins, section, !tool);
      const files = await Promise.all(items.map((item) => this.fetched(item.entry)));
      if (round !== this.round) return;
      const earlier = this.shown;
      this.shown = new Map();
      items.forEach((item, n) => {
        const key = JSON.stringify(item), layer = files[n]?.[item.layer];
        if (layer) this.shown.set(key, earlier.get(key) ?? this.layerOf(item, layer).addTo(this.map));
      });
      earlier.forEach((group, key) => this.shown.has(key) || group.remove());
      this.stack();
      this.sharpen();
      this.$el.dataset.drawn = this.shown.size;
    },
    fetched(entry) {
      if (!this.files.has(entry)) {
        this.files.set(entry, fetch(`map/${entry}`).then((answer) => (answer.ok ? answer.json() : null)));
      }
      return this.files.get(entry);
    },
    layerOf(item, layer) {
      const group = Object.assign(L.layerGroup(), { item, layer });
      const url = `map/${item.entry}/${item.layer}`;
      if (layer.relief && item.shade) {
        const pane = item.ground ? "ground" : "shades", className = item.place?.at(-1) === "design" ? "design" : "";
        L.imageOverlay(`${url}/picture`, box(layer.relief.bounds), { pane, className }).addTo(group);
      }
      if (item.ground) fetch(`${url}/levels`).then(async (got) => got.ok && (group.z = new Float32Array(await got.arrayBuffer())));
      if (!item.colour) return group;
      const look = { color: item.colour, weight: item.weight };
      const add = (shape, line) => {
        shape.on("click", (event) => {
          if (["point", "line", "ring"].includes(this.scene.tool)) return;
          L.DomEvent.stop(event);
          this.$emit("picked", { entry: item.entry, layer: item.layer, line, place: item.place });
        });
        shape.bindTooltip(() => text(item.role ?? item.label), { sticky: true }).addTo(group);
      };
      const wash = item.bare ? 0 : 0.22 / Math.sqrt(layer.lines.length + layer.rims.length + 3 * (layer.rims.length > 0));
      layer.rims.forEach((rim) => add(L.polygon(rim.map(flip), { ...look, weight: item.bare && layer.relief ? 0.4 : 1, fillOpacity: item.fill ? wash : 0, ...(item.dashed && PHASE) })));
      layer.lines.forEach((line, n) => {
        const own = (item.only ?? n) === n ? look : { color: "#6b7785", weight: 1 };
        add(item.fill && closed(line) ? L.polygon(line.map(flip), { ...own, fillOpacity: wash }) : L.polyline(line.map(flip), own), n);
      });
      layer.points.forEach((at) => add(L.circleMarker(flip(at), { ...look, radius: 1.2, stroke: false, fillOpacity: 0.8 })));
      return group;
    },
    stack() {
      // A click goes to what lies on top: lines over areas, and small areas over large ones.
      const areas = [...this.shown.values()].flatMap((group) => group.getLayers()).filter((shape) => shape instanceof L.Polygon);
      const size = (shape) => shape.getBounds().getEast() - shape.getBounds().getWest();
      areas.sort((a, b) => size(a) - size(b)).forEach((shape) => shape.bringToBack());
    },
    mark(markers, pins, section, free) {
      const key = JSON.stringify([markers, pins, section, free]);
      if (key === this.marked) return;
      this.marked = key;
      this.marks.clearLayers();
      L.polyline(section.map(flip), { color: "#b42318", weight: 5, interactive: false }).addTo(this.marks);
      for (const { kind, label, at, place } of markers) {
        L.marker(flip(at), { icon: icon(`marker ${kind}`, label), draggable: free && kind !== "dump", interactive: free, keyboard: false })
          .on("click", () => this.$emit("chosen", { place }))
          .on("dragend", ({ target }) => this.$emit("moved", { place, at: this.snapped(target.getLatLng()) }))
          .addTo(this.marks);
      }
      for (const { number, at, level, text: words } of pins) {
        L.marker(flip(at), { icon: icon(`pin ${level}`, number), zIndexOffset: 500, interactive: free, keyboard: false })
          .bindTooltip(text(words), { className: "said", direction: "top", offset: [0, -30] })
          .addTo(this.marks);
      }
    },
    ground(latlng) {
      const tiles = [...this.shown.values()].filter((group) => group.item.ground && group.layer.relief);
      return tiles.find((tile) => box(tile.layer.relief.bounds).contains(latlng)) ?? tiles[0];
    },
    sharpen() {
      // A large raster is drawn coarsely, and then the part in view again.
      clearTimeout(this.pause);
      const ground = this.ground(this.map.getCenter()), view = this.map.getBounds();
      const [west, south, east, north] = ground?.layer.relief.bounds ?? [];
      const part = [Math.max(west, view.getWest()), Math.max(south, view.getSouth()), Math.min(east, view.getEast()), Math.min(north, view.getNorth())];
      const pixel = ground && (east - west) / ground.layer.relief.shape[1];
      const wanted = ground?.item.cell < 0.7 * pixel && pixel * 2 ** this.map.getZoom() > 1.5 && part[0] < part[2] && part[1] < part[3];
      const url = wanted && `map/${ground.item.entry}/detail?west=${part[0]}&south=${part[1]}&east=${part[2]}&north=${part[3]}`;
      if (!wanted) this.detail?.remove();
      else if (!this.detail || !this.map.hasLayer(this.detail) || this.detail.url !== url) {
        this.pause = setTimeout(() => {
          const old = this.detail;
          this.detail = Object.assign(L.imageOverlay(url, box(part), { pane: "detail" }), { url });
          this.detail.on("load error remove", () => old?.remove()).addTo(this.map);
        }, 350);
      }
    },
    snapped(latlng) {
      // To the nearest road, so that a new road joins it and a marker stands on it.
      let best = [latlng.lng, latlng.lat], reach = SNAP / 2 ** this.map.getZoom();
      const at = L.point(best);
      for (const { item, layer } of this.shown.values()) {
        if (!this.scene.snaps || !["roads", "road"].includes(item.place?.[0])) continue;
        for (const line of layer.lines) {
          for (let n = 1; n < line.length; n++) {
            const near = L.LineUtil.closestPointOnSegment(at, L.point(line[n - 1]), L.point(line[n]));
            if (near.distanceTo(at) < reach) [best, reach] = [[near.x, near.y], near.distanceTo(at)];
          }
        }
      }
      return best.map((metres) => Math.round(metres * 10) / 10);
    },
    hover({ latlng }) {
      const ground = this.ground(latlng), figure = (metres) => metres.toLocaleString("en", { maximumFractionDigits: 0 });
      let words = `x ${figure(latlng.lng)}   y ${figure(latlng.lat)}`;
      if (ground?.z && box(ground.layer.relief.bounds).contains(latlng)) {
        const { bounds: [west, south, east, north], shape: [rows, columns] } = ground.layer.relief;
        const row = Math.floor(((north - latlng.lat) / (north - south)) * rows);
        const z = ground.z[row * columns + Math.floor(((latlng.lng - west) / (east - west)) * columns)];
        if (Number.isFinite(z)) words += `   z ${figure(z)}`;
      }
      this.$refs.readout.textContent = words;
      if (!["point", "line", "ring"].includes(this.scene.tool)) return;
      const at = this.snapped(latlng), back = this.scene.tool === "ring" ? this.points.slice(0, 1) : [];
      this.cursor.setLatLng(flip(at)).addTo(this.map);
      this.sketch.setLatLngs([...this.points, at, ...back].map(flip));
    },
    click({ latlng, containerPoint }) {
      const { tool } = this.scene, at = this.snapped(latlng);
      if (tool === "point") return this.$emit("drawn", { points: [at] });
      if (tool !== "line" && tool !== "ring") return;
      const on = (point) => point && this.map.latLngToContainerPoint(flip(point)).distanceTo(containerPoint) < SNAP;
      if (tool === "ring" && this.points.length > 2 && on(this.points[0])) return this.finish();
      if (!on(this.points.at(-1))) this.points.push(at);
      this.sketch.setLatLngs(this.points.map(flip));
    },
    finish() {
      if (this.points.length >= (this.scene.tool === "ring" ? 3 : 2)) this.$emit("drawn", { points: this.points.splice(0) });
    },
    key(event) {
      if (event.key === "Escape") this.$emit("escape");
      if (!this.points.length || event.target.matches("input, textarea")) return;
      if (event.key === "Enter") this.finish();
      if (event.key === "Backspace") this.sketch.setLatLngs((this.points = this.points.slice(0, -1)).map(flip));
    },
    fit(bounds) {
      const target = bounds ?? this.scene.extent;
      if (!this.map || !target || !this.$el.clientWidth) return;
      this.map.fitBounds(box(target), { padding: [50, 60], maxZoom: 2, animate: false });
      Object.assign(this, { fitted: true, steered: Boolean(bounds) });
    },
    lookAt(point) {
      this.map.setView(flip(point), Math.max(this.map.getZoom(), -0.5), { animate: false });
      this.steered = true;
    },
  },
};
