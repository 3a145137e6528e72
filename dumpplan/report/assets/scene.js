// The 3D view. Layers stand in columns, so only tops, and sides above a neighbour, can be seen.

const SIDES = [[1, 0], [-1, 0], [0, 1], [0, -1]];
const FIRST_DUMP = 2; // the ground and the roads come first among the traces
const MOST_STOPS = 64; // of a colour scale, which WebGL holds in 256 steps

// `owners` gives each triangle's layer.
function visibleFaces(dump, period, cut, { colours, place }) {
  const { blocks, layers, corner, size, shape } = dump;
  const width = shape[0] + 2;
  const column = (b) => (blocks.j[b] + 1) * width + blocks.i[b] + 1;
  const floor = (b) => corner[2] + blocks.lift[b] * size[2];
  const shown = (n) => layers.period[n] <= period && floor(layers.block[n]) < cut - 1e-6;
  const height = new Float32Array(width * (shape[1] + 2)).fill(-Infinity);
  layers.block.forEach((b, n) => shown(n) && (height[column(b)] = layers.top[n]));

  const mesh = { x: [], y: [], z: [], i: [], j: [], k: [], intensity: [] };
  const owners = [];
  function face(n, xs, ys, zs) {
    const first = mesh.x.length;
    const tone = colours.length > 1 ? place(dump, n) / (colours.length - 1) : 0;
    mesh.x.push(...xs), mesh.y.push(...ys), mesh.z.push(...zs);
    mesh.i.push(first, first), mesh.j.push(first + 1, first + 2), mesh.k.push(first + 2, first + 3);
    mesh.intensity.push(tone, tone);
    owners.push(n, n);
  }
  let beneath = -1;
  layers.block.forEach((b, n) => {
    if (!shown(n)) return;
    const [c, top] = [column(b), layers.top[n]];
    const [west, south] = [corner[0] + blocks.i[b] * size[0], corner[1] + blocks.j[b] * size[1]];
    const [east, north] = [west + size[0], south + size[1]];
    const bottom = beneath >= 0 && column(layers.block[beneath]) === c ? layers.top[beneath] : floor(b);
    beneath = n;
    if (height[c] === top) face(n, [west, east, east, west], [south, south, north, north], [top, top, top, top]);
    for (const [di, dj] of SIDES) {
      const low = Math.max(bottom, height[c + dj * width + di]);
      if (low >= top) continue;
      const [x0, x1] = di ? Array(2).fill(di > 0 ? east : west) : [west, east];
      const [y0, y1] = dj ? Array(2).fill(dj > 0 ? north : south) : [south, north];
      face(n, [x0, x1, x1, x0], [y0, y1, y1, y0], [low, low, top, top]);
    }
  });
  return { mesh, owners };
}

function colourScale(colours) {
  const stops = Math.min(Math.max(colours.length, 2), MOST_STOPS);
  const at = (n) => n / (stops - 1);
  return Array.from({ length: stops }, (_, n) => [at(n), colours[Math.round(at(n) * (colours.length - 1))]]);
}

const LIGHT = {
  lighting: { ambient: 0.62, diffuse: 0.5, specular: 0, fresnel: 0, roughness: 1, facenormalsepsilon: 0, vertexnormalsepsilon: 0 },
  lightposition: { x: -30000, y: 100000, z: 20000 },
};

function groundTrace(z) {
  const { x, y } = site.ground;
  const mesh = { x: [], y: [], z: [], i: [], j: [], k: [], intensity: [] };
  const [low] = extent((see) => z.forEach(see));
  z.forEach((level, n) => {
    const [i, j] = [n % x.length, Math.floor(n / x.length)];
    mesh.x.push(x[i]), mesh.y.push(y[j]), mesh.z.push(Number.isNaN(level) ? low : level);
    mesh.intensity.push(shading(z, n));
    const [west, south, far] = [n - 1, n - x.length, n - x.length - 1];
    if (i && j && !Number.isNaN(level + z[west] + z[south] + z[far])) {
      mesh.i.push(far, far), mesh.j.push(south, n), mesh.k.push(n, west);
    }
  });
  const colorscale = colourScale(site.colours.ground);
  return { type: "mesh3d", ...mesh, cmin: -1, cmax: 1, colorscale, showscale: false, hoverinfo: "skip", ...LIGHT };
}

function lineTrace(lines, raised, color, width) {
  const along = (axis) => lines.flatMap((line) => [...line.map((p) => p[axis] + (axis === 2 ? raised : 0)), null]);
  return { type: "scatter3d", mode: "lines", x: along(0), y: along(1), z: along(2), line: { color, width }, hoverinfo: "skip" };
}

function sceneLabels(period, north) {
  // plotly reads tags in any text.
  const plain = (name) => name.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  const label = (text, [x, y, z], more) => ({
    text, x, y, z, ax: 0, ay: -42, arrowhead: 0, arrowwidth: 1, arrowcolor: INK,
    bgcolor: "rgba(255,255,255,0.85)", font: { size: 13, color: INK }, ...more,
  });
  return [
    ...site.dumps.flatMap((dump, d) => (dump.count ? label(`<b>${plain(site.names.dump[d])}</b>`, dumpCentre(dump, period)) : [])),
    ...sourcesAt(period).map(({ name, at }) => label(plain(name), at, { ay: -26 })),
    label(tr("N"), north, { showarrow: false }),
  ];
}

// Looks across the site's longer side, and from far enough to hold all of it.
function firstCamera(view, span) {
  const squareness = Math.min(...span) / Math.max(...span);
  const far = 1.68 * Math.max(0.62 * (1 + squareness), (1.5 * view.clientHeight) / view.clientWidth);
  const [east, north] = span[0] >= span[1] ? [0.2, -0.75] : [0.75, -0.2];
  return { eye: { x: east * far, y: north * far, z: 0.56 * far }, center: { x: 0, y: 0, z: -0.2 } };
}

// Returns a function that draws the view. `pick` is told of each click.
function startScene(pick) {
  const view = byId("view");
  if (!hasWebGL()) {
    const textContent = tr("This browser has no WebGL, so the 3D view cannot be drawn. The maps below show the same plan.");
    Object.assign(view, { textContent, className: "missing" });
    return async () => {};
  }
  const { x, y, z } = site.ground;
  const span = [x.at(-1), y.at(-1)];
  const longest = Math.max(...span);
  const [low, high] = extent((see) => {
    for (const levels of [z, ...site.groundChanges.map((change) => change.z)]) levels.forEach(see);
    site.roads.forEach(({ line }) => line.forEach((point) => see(point[2])));
    site.dumps.forEach(({ corner, size, shape }) => [0, shape[2]].forEach((k) => see(corner[2] + k * size[2])));
  });
  const roadClearance = longest / 1500; // over a ground that is drawn coarsely
  // Blocks are drawn square, so a ramp is raised clear of those that its cutting passes through.
  const rampClearance = Math.max(roadClearance, ...site.dumps.map(({ size }) => size[2] / 3));
  const axis = (from, to) => ({ visible: false, showspikes: false, range: [from, to] });
  const edge = longest * 0.02;
  const ranges = [axis(-edge, span[0] + edge), axis(-edge, span[1] + edge), axis(low - roadClearance, high + 2 * rampClearance)];
  const [wide, deep, tall] = ranges.map(({ range }) => (2 * (range[1] - range[0])) / longest);
  const camera = firstCamera(view, span);
  const north = [span[0] / 2, span[1], z[z.length - Math.ceil(x.length / 2)] || high];
  let [owners, listening, pointed, ground] = [[], false, null, {}];

  function listen() {
    view.on("plotly_hover", ({ points: [{ curveNumber, pointNumber }] }) => {
      const d = curveNumber - FIRST_DUMP;
      const n = owners[d]?.[pointNumber];
      showTip((pointed = n === undefined ? null : { d, b: site.dumps[d].layers.block[n], n }));
    });
    view.on("plotly_unhover", () => showTip((pointed = null)));
    view.addEventListener("mouseleave", () => setTimeout(showTip, 100));
    let pressed = null; // plotly forgets what is pointed at while a button is down
    view.addEventListener("pointerdown", () => pointer.resting || (pressed = pointed), true);
    onClick(view, () => pick(pressed));
  }

  return async ({ period, cut, stretch, colours, on, picked }) => {
    if (ground.date !== groundDate(period)) ground = { date: groundDate(period), trace: groundTrace(groundAt(period)) };
    const faces = site.dumps.map((dump, d) => visibleFaces(dump, on[d] ? period : -1, cut, colours));
    const ramps = site.dumps.flatMap((dump, d) => (on[d] ? rampStretches(dump, period) : [])).filter(([, end]) => end[2] <= cut + 1);
    const traces = [
      ground.trace,
      lineTrace(openRoads(period), roadClearance, site.colours.road, 4),
      ...faces.map(({ mesh }) => ({
        type: "mesh3d", ...mesh, visible: mesh.x.length > 0, intensitymode: "cell", cmin: 0, cmax: 1, flatshading: true,
        colorscale: colourScale(colours.colours), showscale: false, hoverinfo: "none", ...LIGHT,
      })),
      lineTrace(ramps, rampClearance, site.colours.ramp, 6),
      lineTrace(picked ? [wayTo(picked), outlineOf(picked)] : [], 1.1 * rampClearance, site.colours.way, 9),
    ];
    const scene = {
      xaxis: ranges[0], yaxis: ranges[1], zaxis: ranges[2], camera, annotations: sceneLabels(period, north),
      dragmode: "turntable", aspectmode: "manual", aspectratio: { x: wide, y: deep, z: tall * stretch },
    };
    const layout = { scene, uirevision: "kept", showlegend: false, margin: { l: 0, r: 0, t: 0, b: 0 }, font: FONT };
    owners = []; // triangles are numbered anew, so nothing is pointed at until they are drawn
    await Plotly.react(view, traces, layout, PLOT_OPTIONS);
    owners = faces.map((each) => each.owners);
    if (!listening) listen();
    listening = true;
  };
}
