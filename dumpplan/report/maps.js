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
function addMap(parent, d, caption, chosen) {
  const { blocks, size, shape } = site.dumps[d];
  const figure = element("figure", parent);
  element("figcaption", figure, caption);
  const canvas = element("canvas", figure);
  const metresPerPixel = Math.max(shape[0] * size[0], shape[1] * size[1]) / (MAP_PIXELS - 16);
  const [wide, deep] = [size[0] / metresPerPixel, size[1] / metresPerPixel];
  Object.assign(canvas, { width: MAP_PIXELS, height: Math.ceil(shape[1] * deep) + 48 });
  const [left, bottom] = [(MAP_PIXELS - shape[0] * wide) / 2, canvas.height - 40];

  canvas.addEventListener("mouseleave", hideTip);
  canvas.addEventListener("mousemove", (event) => {
    const zoom = canvas.width / canvas.clientWidth;
    const i = Math.floor((event.offsetX * zoom - left) / wide);
    const j = Math.floor((bottom - event.offsetY * zoom) / deep);
    const b = chosen.filter((b) => blocks.i[b] === i && blocks.j[b] === j).pop();
    b === undefined ? hideTip() : showTip(d, b);
  });
  return ({ colours, place }) => {
    const pen = canvas.getContext("2d", { willReadFrequently: true }); // in memory: far faster for small boxes
    pen.clearRect(0, 0, canvas.width, canvas.height);
    for (const b of chosen) {
      const [x, y] = [left + blocks.i[b] * wide, bottom - (blocks.j[b] + 1) * deep].map(Math.floor);
      pen.fillStyle = blocks.period[b] < 0 ? site.colours.unused : colours[place(blocks, b, d)];
      pen.fillRect(x, y, Math.ceil(wide), Math.ceil(deep));
    }
    scaleBar(pen, metresPerPixel);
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
    const caption = (k) => `${words.lift_number.replace("#", k + 1)} · ${level(k)} – ${level(k + 1)} m`;
    return [
      addMap(row, d, words.from_above, above),
      ...lifts.flatMap((chosen, k) => (chosen.length ? [addMap(row, d, caption(k), chosen)] : [])),
    ];
  });
  return (colours) => painters.forEach((paint) => paint(colours));
}
