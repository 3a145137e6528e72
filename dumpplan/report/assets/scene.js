// The 3D view. Blocks stand in columns, so only tops, and sides above a neighbour, can be seen.

const SIDES = [[1, 0], [-1, 0], [0, 1], [0, -1]];
const FIRST_DUMP = 2; // the ground and the roads come first among the traces

function visibleFaces(d, period, cut, { colours, place }) {
  const { blocks, count, corner, size, shape } = site.dumps[d];
  const width = shape[0] + 2;
  const column = (b) => (blocks.j[b] + 1) * width + blocks.i[b] + 1;
  const floor = (b) => corner[2] + blocks.lift[b] * size[2];
  const shown = (b) => blocks.period[b] >= 0 && blocks.period[b] <= period && floor(b) < cut - 1e-6;
  const height = new Float32Array(width * (shape[1] + 2)).fill(-Infinity);
  for (let b = 0; b < count; b++) if (shown(b)) height[column(b)] = blocks.top[b];

  const mesh = { x: [], y: [], z: [], i: [], j: [], k: [], intensity: [] };
  const owners = [];
  function face(b, xs, ys, zs) {
    const first = mesh.x.length;
    const tone = colours.length > 1 ? place(blocks, b, d) / (colours.length - 1) : 0;
    mesh.x.push(...xs), mesh.y.push(...ys), mesh.z.push(...zs);
    mesh.i.push(first, first), mesh.j.push(first + 1, first + 2), mesh.k.push(first + 2, first + 3);
    mesh.intensity.push(tone, tone);
    owners.push(b, b);
  }
  for (let b = 0; b < count; b++) {
    if (!shown(b)) continue;
    const [c, top] = [column(b), blocks.top[b]];
    const [west, south] = [corner[0] + blocks.i[b] * size[0], corner[1] + blocks.j[b] * size[1]];
    const [east, north] = [west + size[0], south + size[1]];
    const bottom = b && column(b - 1) === c ? blocks.top[b - 1] : floor(b);
    if (height[c] === top) face(b, [west, east, east, west], [south, south, north, north], [top, top, top, top]);
    for (const [di, dj] of SIDES) {
      const low = Math.max(bottom, height[c + dj * width + di]);
      if (low >= top) continue;
      const [x0, x1] = di ? Array(2).fill(di > 0 ? east : west) : [west, east];
      const [y0, y1] = dj ? Array(2).fill(dj > 0 ? north : south) : [south, north];
      face(b, [x0, x1, x1, x0], [y0, y1, y1, y0], [low, low, top, top]);
    }
  }
  return { mesh, owners };
}

// WebGL holds a colour scale in 256 steps, so a long list is thinned.
function colourScale(colours) {
  const stops = Math.min(Math.max(colours.length, 2), 64);
  const at = (n) => n / (stops - 1);
  return Array.from({ length: stops }, (_, n) => [at(n), colours[Math.round(at(n) * (colours.length - 1))]]);
}

const LIGHT = {
  lighting: { ambient: 0.62, diffuse: 0.5, specular: 0, fresnel: 0, roughness: 1, facenormalsepsilon: 0, vertexnormalsepsilon: 0 },
  lightposition: { x: -30000, y: 100000, z: 20000 },
};

function groundTrace() {
  const { x, y, z } = site.ground;
  const mesh = { x: [], y: [], z: [], i: [], j: [], k: [], intensity: [] };
  const [low] = extent((see) => z.forEach(see));
  z.forEach((level, n) => {
    const [i, j] = [n % x.length, Math.floor(n / x.length)];
    mesh.x.push(x[i]), mesh.y.push(y[j]), mesh.z.push(Number.isNaN(level) ? low : level);
    const [west, south, far] = [n - 1, n - x.length, n - x.length - 1];
    // Shaded as a map is, from the north-west, so that gentle ground shows too.
    const facing = (i ? (level - z[west]) / x[1] : 0) - (j ? (level - z[south]) / y[1] : 0);
    mesh.intensity.push(Math.tanh(4 * facing) || 0);
    if (i && j && !Number.isNaN(level + z[west] + z[south] + z[far])) {
      mesh.i.push(far, far), mesh.j.push(south, n), mesh.k.push(n, west);
    }
  });
  const colorscale = colourScale(site.colours.ground);
  return { type: "mesh3d", ...mesh, cmin: -1, cmax: 1, colorscale, showscale: false, hoverinfo: "skip", ...LIGHT };
}

function lineTrace(lines, lift, color, width) {
  const along = (axis) => lines.flatMap((line) => [...line.map((p) => p[axis] + (axis === 2 ? lift : 0)), null]);
  return { type: "scatter3d", mode: "lines", x: along(0), y: along(1), z: along(2), line: { color, width }, hoverinfo: "skip" };
}

function labels(span, level) {
  const label = (text, [x, y, z], more) => ({
    text, x, y, z, ax: 0, ay: -42, arrowhead: 0, arrowwidth: 1, arrowcolor: "#1d2733",
    bgcolor: "rgba(255,255,255,0.85)", font: { size: 13, color: "#1d2733" }, ...more,
  });
  const dumps = site.dumps.filter((dump) => dump.count).map(({ label: text, blocks, corner, size, count }) => {
    const mean = (values) => values.reduce((sum, value) => sum + value, 0) / count + 0.5;
    const used = extent((see) => blocks.top.forEach((top, b) => see(blocks.period[b] >= 0 ? top : corner[2])));
    return label(`<b>${text}</b>`, [corner[0] + mean(blocks.i) * size[0], corner[1] + mean(blocks.j) * size[1], used[1]]);
  });
  const north = label(tr("N"), [span[0] / 2, span[1], level], { showarrow: false });
  return [...dumps, ...site.sources.map((source) => label(source.label, source.at)), north];
}

// `pick` is told of each block that is clicked.
function startScene(pick) {
  const view = byId("view");
  if (!hasWebGL()) {
    Object.assign(view, { textContent: tr("This browser has no WebGL, so the 3D view cannot be drawn. The maps below show the same plan."), className: "missing" });
    return async () => {};
  }
  const { x, y, z } = site.ground;
  const span = [x.at(-1), y.at(-1)];
  const longest = Math.max(...span);
  const [low, high] = extent((see) => {
    z.forEach(see);
    site.roads.forEach((road) => road.forEach((point) => see(point[2])));
    site.dumps.forEach(({ corner, size, shape }) => [0, shape[2]].forEach((k) => see(corner[2] + k * size[2])));
  });
  const lift = longest / 1500; // keeps roads clear of a ground that is drawn coarsely
  const axis = (from, to) => ({ visible: false, showspikes: false, range: [from, to] });
  const edge = longest * 0.02;
  // Look across the site's longer side, and from far enough to hold all of it.
  const far = Math.max(0.62 + 0.62 * Math.min(...span) / longest, (1.5 * view.clientHeight) / view.clientWidth) * 1.68;
  const [east, north] = span[0] >= span[1] ? [0.2, -0.75] : [0.75, -0.2];
  const camera = { eye: { x: east * far, y: north * far, z: 0.56 * far }, center: { x: 0, y: 0, z: -0.2 } };
  const annotations = labels(span, z[z.length - Math.ceil(x.length / 2)] || high);
  const fixed = [groundTrace(), lineTrace(site.roads, lift, site.colours.road, 4)];
  let [owners, drawn, pointed] = [[], false, null];

  return async ({ period, cut, stretch, colours, on, picked }) => {
    const faces = site.dumps.map((_, d) => visibleFaces(d, on[d] ? period : -1, cut, colours));
    const dumps = faces.map(({ mesh }) => ({
      type: "mesh3d", ...mesh, visible: mesh.x.length > 0, intensitymode: "cell", cmin: 0, cmax: 1, flatshading: true,
      colorscale: colourScale(colours.colours), showscale: false, hoverinfo: "none", ...LIGHT,
    }));
    owners = faces.map((each) => each.owners);
    // Blocks are drawn square, so a ramp is raised clear of those that its cutting passes through.
    const clear = Math.max(lift, ...site.dumps.map(({ size }) => size[2] / 3));
    const ramps = site.dumps.flatMap((_, d) => (on[d] ? rampStretches(d, period) : [])).filter(([, end]) => end[2] <= cut + 1);
    const lines = [
      lineTrace(ramps, clear, site.colours.road, 6),
      lineTrace(picked ? [wayTo(...picked)] : [], 1.1 * clear, site.colours.way, 9),
    ];
    const ranges = [axis(-edge, span[0] + edge), axis(-edge, span[1] + edge), axis(low - lift, high + 2 * clear)];
    const [wide, deep, tall] = ranges.map(({ range }) => (2 * (range[1] - range[0])) / longest);
    const scene = {
      xaxis: ranges[0], yaxis: ranges[1], zaxis: ranges[2], camera, annotations, dragmode: "turntable",
      aspectmode: "manual", aspectratio: { x: wide, y: deep, z: tall * stretch },
    };
    const layout = { scene, uirevision: "kept", showlegend: false, margin: { l: 0, r: 0, t: 0, b: 0 }, font: FONT };
    await Plotly.react(view, [...fixed, ...dumps, ...lines], layout, PLOT_OPTIONS);
    if (drawn) return;
    drawn = true;
    view.on("plotly_hover", ({ points: [{ curveNumber, pointNumber }] }) => {
      const b = owners[curveNumber - FIRST_DUMP]?.[pointNumber];
      pointed = b === undefined ? null : [curveNumber - FIRST_DUMP, b];
      pointed ? showTip(...pointed) : hideTip();
    });
    view.on("plotly_unhover", () => ((pointed = null), hideTip()));
    // A press that moves turns the view, and picks nothing.
    let press = null;
    view.addEventListener("pointerdown", ({ x, y }) => (press = { x, y, pointed }), true);
    view.addEventListener("pointerup", ({ x, y }) => press && Math.hypot(x - press.x, y - press.y) < 4 && pick(press.pointed), true);
    view.addEventListener("mouseleave", () => setTimeout(hideTip, 100));
    // Until the view is clicked, the wheel scrolls the page.
    let clicked = false;
    addEventListener("pointerdown", (event) => (clicked = view.contains(event.target)), true);
    view.addEventListener("wheel", (event) => clicked || event.stopPropagation(), { capture: true, passive: true });
  };
}
