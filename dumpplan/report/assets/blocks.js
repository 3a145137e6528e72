// The page's data, what colour a block takes, and its figures under the pointer.

const number = (value, digits = 0) => value.toLocaleString("en-US", { maximumFractionDigits: digits });

function unpack({ kind, bytes }) {
  const text = atob(bytes);
  const raw = new Uint8Array(text.length);
  for (let n = 0; n < text.length; n++) raw[n] = text.charCodeAt(n);
  return new { i2: Int16Array, i4: Int32Array, f4: Float32Array }[kind](raw.buffer);
}

for (const table of [site.ground, ...site.dumps.flatMap((dump) => [dump.blocks, dump.ways ?? {}])]) {
  for (const name in table) table[name] = unpack(table[name]);
}

// Users' names only ever enter the page as text.
function element(tag, parent, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

function extent(each) {
  let [low, high] = [Infinity, -Infinity];
  each((value) => {
    if (value < low) low = value;
    if (value > high) high = value;
  });
  return [low, high];
}

// A colouring gives each used block a place in a list of colours.
function colouring(key) {
  const read = {
    year: (blocks, b) => site.yearOf[blocks.period[b]],
    period: (blocks, b) => blocks.period[b],
    dump: (blocks, b, d) => d,
    material: (blocks, b) => blocks.material[b],
    lift: (blocks, b) => blocks.lift[b] + 1,
    block_haul: (blocks, b) => blocks.haul[b],
    unit_cost: (blocks, b) => blocks.cost[b] / blocks.placed[b],
  }[key];
  const names = site.names[key];
  if (names) {
    const many = names.length > 30 && key === "period";
    return { colours: site.colours[key], place: read, names: many ? null : names, ends: [names[0], names.at(-1)] };
  }
  const [low, high] = extent((see) =>
    site.dumps.forEach(({ blocks }, d) => blocks.period.forEach((t, b) => t >= 0 && see(read(blocks, b, d)))),
  );
  const colours = site.colours.ramp;
  const place = (blocks, b, d) => Math.round(((read(blocks, b, d) - low) / (high - low || 1)) * (colours.length - 1));
  return { colours, place, ends: [low, high].map((value) => number(value, key === "unit_cost" ? 2 : 0)) };
}

function drawLegend(legend, { colours, names, ends }) {
  legend.replaceChildren();
  if (names) {
    names.forEach((name, n) => {
      const entry = element("span", legend);
      element("i", entry).style.background = colours[n];
      entry.append(name);
    });
    return;
  }
  element("span", legend, ends[0]);
  element("i", legend, "", "ramp").style.background = `linear-gradient(to right, ${colours})`;
  element("span", legend, ends[1]);
}

const pointer = { x: 0, y: 0 };
addEventListener("mousemove", (event) => Object.assign(pointer, { x: event.clientX, y: event.clientY }), true);

function showTip(d, b) {
  const tip = byId("tip");
  const { blocks } = site.dumps[d];
  const used = blocks.period[b] >= 0;
  const rows = [
    [tr("Block"), blocks.id[b]],
    [tr("Dump"), site.names.dump[d]],
    [tr("Lift"), blocks.lift[b] + 1],
    [tr("Strip"), blocks.strip[b]],
    [tr("Period"), used ? site.names.period[blocks.period[b]] : tr("not used")],
    used && [tr("Material"), site.names.material[blocks.material[b]]],
    [tr("Room, m³"), number(blocks.volume[b], 1)],
    used && [tr("Volume, m³"), number(blocks.placed[b], 1)],
    used && [tr("Haul, m"), number(blocks.haul[b])],
    used && [tr("Rise, m"), number(blocks.rise[b], 1)],
    used && [tr("Cost, {currency}", site), number(blocks.cost[b])],
    [tr("Tipped from, m"), number(blocks.level[b], 1)],
    [tr("Haul in the dump, m"), number(blocks.dump_haul[b])],
  ];
  tip.replaceChildren();
  for (const [name, value] of rows.filter(Boolean)) {
    element("span", tip, name);
    element("b", tip, value);
  }
  tip.hidden = false;
  tip.style.left = `${Math.min(pointer.x + 16, innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${Math.min(pointer.y + 16, innerHeight - tip.offsetHeight - 8)}px`;
}

function hideTip() {
  byId("tip").hidden = true;
}
addEventListener("scroll", hideTip);
