// A plan map of each lift, and one from above.

const MAP_PIXELS = 480;

function scaleBar(pen, metresPerPixel) {
  const most = (MAP_PIXELS / 4) * metresPerPixel;
  const power = 10 ** Math.floor(Math.log10(most));
  const metres = power * [5, 2, 1].find((n) => n * power <= most);
  const y = pen.canvas.height - 12;
  Object.assign(pen, { fillStyle: "#1d2733", font: `22px ${FONT.family}` });
  pen.fillRect(10, y - 4, metres / metresPerPixel, 4);
  pen.fillText(`${number(metres, 1)} m`, 18 + metres / metresPerPixel, y + 3);
}

// Returns a function that paints the map. `chosen` runs from the lowest block up, so the highest shows.
function addMap(parent, d, caption, chosen, top = Infinity) {
  const { blocks, corner, size, shape } = site.dumps[d];
  const figure = element("figure", parent);
  element("figcaption", figure, caption);
  const canvas = element("canvas", figure);
  const metresPerPixel = Math.max(shape[0] * size[0], shape[1] * size[1]) / (MAP_PIXELS - 16);
  const [wide, deep] = [size[0] / metresPerPixel, size[1] / metresPerPixel];
  Object.assign(canvas, { width: MAP_PIXELS, height: Math.ceil(shape[1] * deep) + 48 });
  const [left, bottom] = [(MAP_PIXELS - shape[0] * wide) / 2, canvas.height - 40];

  const pen = canvas.getContext("2d", { willReadFrequently: true }); // in memory: far faster for small boxes
  let painted;
  function stroke(lines, strokeStyle, lineWidth) {
    Object.assign(pen, { strokeStyle, lineWidth, lineJoin: "round", lineCap: "round" }).beginPath();
    for (const line of lines) {
      line.forEach(([x, y], n) =>
        pen[n ? "lineTo" : "moveTo"](left + (x - corner[0]) / metresPerPixel, bottom - (y - corner[1]) / metresPerPixel),
      );
    }
    pen.stroke();
  }
  function point(b) {
    b === undefined ? hideTip() : showTip(d, b);
    pen.putImageData(painted, 0, 0);
    if (b !== undefined) stroke([wayTo(d, b)], site.colours.way, 5);
  }

  canvas.addEventListener("mouseleave", () => point());
  canvas.addEventListener("mousemove", (event) => {
    const zoom = canvas.width / canvas.clientWidth;
    const i = Math.floor((event.offsetX * zoom - left) / wide);
    const j = Math.floor((bottom - event.offsetY * zoom) / deep);
    point(chosen.filter((b) => blocks.i[b] === i && blocks.j[b] === j).pop());
  });
  return ({ colours, place }) => {
    pen.clearRect(0, 0, canvas.width, canvas.height);
    for (const b of chosen) {
      const [x, y] = [left + blocks.i[b] * wide, bottom - (blocks.j[b] + 1) * deep].map(Math.floor);
      pen.fillStyle = blocks.period[b] < 0 ? site.colours.unused : colours[place(blocks, b, d)];
      pen.fillRect(x, y, Math.ceil(wide), Math.ceil(deep));
    }
    // A lift's map shows the ramps within that lift.
    const here = ([from, to]) => Math.abs((from[2] + to[2]) / 2 - 0.01 - (top - size[2] / 2)) <= size[2] / 2;
    stroke(rampStretches(d, site.yearOf.length).filter((stretch) => top === Infinity || here(stretch)), site.colours.road, 4);
    scaleBar(pen, metresPerPixel);
    painted = pen.getImageData(0, 0, canvas.width, canvas.height);
  };
}

function startMaps() {
  const painters = site.dumps.flatMap(({ blocks, count, corner, size, shape }, d) => {
    if (!count) return [];
    element("h3", byId("maps"), site.names.dump[d]);
    const row = element("div", byId("maps"), "", "lifts");
    const lifts = Array.from({ length: shape[2] }, () => []);
    blocks.lift.forEach((k, b) => lifts[k].push(b));
    const all = lifts.flat();
    const above = [...all.filter((b) => blocks.period[b] < 0), ...all.filter((b) => blocks.period[b] >= 0)];
    const level = (k) => number(corner[2] + k * size[2], 1);
    const caption = (k) => `${tr("Lift {lift}", { lift: k + 1 })} · ${level(k)} – ${level(k + 1)} m`;
    return [
      addMap(row, d, tr("From above"), above),
      ...lifts.flatMap((chosen, k) => (chosen.length ? [addMap(row, d, caption(k), chosen, corner[2] + (k + 1) * size[2])] : [])),
    ];
  });
  return (colours) => painters.forEach((paint) => paint(colours));
}
