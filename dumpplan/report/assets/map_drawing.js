// Paints one map: the site from above, or one lift of a dump.
// A `frame` is { x, y, scale }: the point in the middle of the canvas, and pixels to the metre.

const SHARPNESS = Math.max(devicePixelRatio, 2); // canvas pixels to a CSS pixel; enough to print

function frameRound([west, south, east, north], width, height) {
  return { x: (west + east) / 2, y: (south + north) / 2, scale: 0.92 * Math.min(width / (east - west), height / (north - south)) };
}

const relief = {};
function reliefImage(period) {
  if (relief.date === groundDate(period)) return relief.image;
  const [{ x, y }, z] = [site.ground, groundAt(period)];
  const image = new OffscreenCanvas(x.length, y.length);
  const pixels = new ImageData(x.length, y.length);
  z.forEach((level, n) => {
    const light = 220 + 32 * shading(z, n);
    if (!Number.isNaN(level)) pixels.data.set([light + 4, light, light - 12, 255], 4 * n);
  });
  image.getContext("2d").putImageData(pixels, 0, 0);
  return Object.assign(relief, { date: groundDate(period), image }).image;
}

// Calls `visit` for each run of a dump's blocks that a map shows as one cell: a column, or its part in one lift.
function eachCell({ blocks, count }, lift, visit) {
  for (let first = 0, end = 0; first < count; first = end) {
    const same = (b) => blocks.i[b] === blocks.i[first] && blocks.j[b] === blocks.j[first];
    while (end < count && same(end) && (lift === null || blocks.lift[end] === blocks.lift[first])) end++;
    if (lift === null || blocks.lift[first] === lift) visit(first, end);
  }
}

function topLayer({ blocks, layers }, first, end, period) {
  for (let n = blocks.first[end] - 1; n >= blocks.first[first]; n--) if (layers.period[n] <= period) return n;
}

// From above a cell has the colour of its top layer, or lets the ground show through.
// In a lift, each layer has a band as wide as its share.
function paintDump(pen, toPixel, scale, dump, lift, { period, colours: { colours, place } }) {
  const { blocks, layers, corner, size } = dump;
  eachCell(dump, lift, (first, end) => {
    const [x, y] = toPixel([corner[0] + blocks.i[first] * size[0], corner[1] + (blocks.j[first] + 1) * size[1]]);
    const [wide, deep] = [size[0] * scale, size[1] * scale];
    function band(colour, from = 0, to = 1) {
      const [left, top] = [Math.round(x + from * wide), Math.round(y)];
      pen.fillStyle = colour;
      pen.fillRect(left, top, Math.round(x + to * wide) - left, Math.round(y + deep) - top);
    }
    const top = topLayer(dump, first, end, period);
    if (lift === null) return band(top === undefined ? `${site.colours.unused}88` : colours[place(dump, top)]);
    band(site.colours.unused);
    const room = blocks.volume.subarray(first, end).reduce((sum, each) => sum + each);
    for (let n = blocks.first[first], from = 0; n <= top; n++) {
      if (layers.period[n] <= period) band(colours[place(dump, n)], from, (from += layers.volume[n] / room));
    }
  });
}

// `subject` is null for the whole site from above, or { d, lift }.
function paintMap(canvas, frame, subject, state, named) {
  const pen = canvas.getContext("2d", { willReadFrequently: true }); // in memory: far faster for small boxes
  const scale = frame.scale * SHARPNESS;
  const toPixel = ([x, y]) => [canvas.width / 2 + (x - frame.x) * scale, canvas.height / 2 - (y - frame.y) * scale];
  function stroke(lines, strokeStyle, width) {
    Object.assign(pen, { strokeStyle, lineWidth: width * SHARPNESS, lineJoin: "round", lineCap: "round" }).beginPath();
    for (const line of lines) line.forEach((point, n) => pen[n ? "lineTo" : "moveTo"](...toPixel(point)));
    pen.stroke();
  }
  function write(text, [x, y], weight = 400, textAlign = "center") {
    const font = `${weight} ${(named ? 13 : 11) * SHARPNESS}px ${FONT.family}`;
    Object.assign(pen, { font, textAlign, fillStyle: INK, strokeStyle: "#fffd", lineWidth: 3.5 * SHARPNESS });
    pen.strokeText(text, x, y), pen.fillText(text, x, y);
  }
  function mark({ name, at }, fillStyle, side) {
    const [x, y] = toPixel(at);
    Object.assign(pen, { fillStyle, strokeStyle: INK, lineWidth: 1.5 * SHARPNESS }).beginPath();
    pen.arc(x, y, 4 * SHARPNESS, 0, 2 * Math.PI), pen.fill(), pen.stroke();
    write(name, [x, y + (4 + 13 * side) * SHARPNESS]);
  }

  pen.clearRect(0, 0, canvas.width, canvas.height);
  const { x, y } = site.ground;
  pen.setTransform(x[1] * scale, 0, 0, -y[1] * scale, ...toPixel([0, 0]));
  if (named) pen.drawImage(reliefImage(state.period), -0.5, -0.5);
  pen.resetTransform();
  const dumps = subject ? [site.dumps[subject.d]] : site.dumps.filter((dump, d) => dump.count && state.on[d]);
  for (const dump of dumps) paintDump(pen, toPixel, scale, dump, subject?.lift ?? null, state);
  if (named) stroke(openRoads(state.period), site.colours.road, 2);
  for (const dump of dumps) {
    const liftOf = ([from, to]) => Math.floor(((from[2] + to[2]) / 2 - 0.01 - dump.corner[2]) / dump.size[2]);
    const ramps = rampStretches(dump, state.period).filter((stretch) => !subject || liftOf(stretch) === subject.lift);
    stroke(ramps, site.colours.ramp, named ? 2.5 : 1.8);
  }
  if (named) {
    if (state.picked) stroke([wayTo(state.picked), outlineOf(state.picked)], site.colours.way, 3);
    for (const entrance of site.entrances) mark(entrance, "#fff", 1);
    for (const source of sourcesAt(state.period)) mark(source, INK, -1);
    for (const dump of dumps) write(site.names.dump[site.dumps.indexOf(dump)], toPixel(dumpCentre(dump, state.period)), 700);
    write(`↑ ${tr("N")}`, [canvas.width - 12 * SHARPNESS, canvas.height - 10 * SHARPNESS], 700, "right");
  }

  const most = Math.min(canvas.width / 4, 160 * SHARPNESS) / scale;
  const power = 10 ** Math.floor(Math.log10(most));
  const metres = power * [5, 2, 1].find((n) => n * power <= most);
  const foot = canvas.height - 8 * SHARPNESS;
  write(`${number(metres, 1)} m`, [14 * SHARPNESS + metres * scale, foot + 2 * SHARPNESS], 400, "left");
  pen.fillRect(8 * SHARPNESS, foot - 3 * SHARPNESS, metres * scale, 2 * SHARPNESS);
}

// The block that a map shows at a point, or null.
function spotAt([x, y], subject, { period, on }) {
  const found = [];
  site.dumps.forEach((dump, d) => {
    if (subject ? d !== subject.d : !on[d]) return;
    const { blocks, layers, corner, size } = dump;
    const [i, j] = [Math.floor((x - corner[0]) / size[0]), Math.floor((y - corner[1]) / size[1])];
    eachCell(dump, subject?.lift ?? null, (first, end) => {
      if (blocks.i[first] !== i || blocks.j[first] !== j) return;
      const n = topLayer(dump, first, end, period);
      found.push({ d, n, b: n === undefined ? first : layers.block[n] });
    });
  });
  return found.findLast(({ n }) => n !== undefined) ?? found[0] ?? null;
}
