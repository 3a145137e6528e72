// The plan's data, and what colour a layer takes. A layer is one material in one block in one period.

const number = (value, digits = 0) => value.toLocaleString("en-US", { maximumFractionDigits: digits });
const MOST_LEGEND_NAMES = 30;

function unpack({ kind, bytes }) {
  const text = atob(bytes);
  const raw = new Uint8Array(text.length);
  for (let n = 0; n < text.length; n++) raw[n] = text.charCodeAt(n);
  return new { i2: Int16Array, i4: Int32Array, f4: Float32Array }[kind](raw.buffer);
}

for (const table of [site.ground, ...site.groundChanges, ...site.dumps.flatMap((d) => [d.blocks, d.layers, d.ways ?? {}])]) {
  for (const name in table) table[name] = unpack(table[name]);
}
// A block's layers run from its own `first` to the next block's.
for (const { blocks, layers, count } of site.dumps) {
  blocks.first = new Int32Array(count + 1);
  layers.block.forEach((b) => blocks.first[b + 1]++);
  for (let b = 0; b < count; b++) blocks.first[b + 1] += blocks.first[b];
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

// A colouring gives each layer a place in a list of colours.
function colouring(key) {
  const read = {
    year: ({ layers }, n) => site.yearOf[layers.period[n]],
    period: ({ layers }, n) => layers.period[n],
    dump: (dump) => site.dumps.indexOf(dump),
    phase: ({ blocks, layers }, n) => blocks.phase[layers.block[n]],
    material: ({ layers }, n) => layers.material[n],
    lift: ({ blocks, layers }, n) => blocks.lift[layers.block[n]] + 1,
    block_haul: ({ layers }, n) => layers.haul[n],
    unit_cost: ({ layers }, n) => layers.unit_cost[n],
  }[key];
  const names = site.names[key];
  if (names) {
    const many = names.length > MOST_LEGEND_NAMES && key === "period";
    return { colours: site.colours[key], place: read, names: many ? null : names, ends: [names[0], names.at(-1)] };
  }
  const [low, high] = extent((see) => site.dumps.forEach((dump) => dump.layers.block.forEach((_, n) => see(read(dump, n)))));
  const colours = site.colours.measure;
  const place = (dump, n) => Math.round(((read(dump, n) - low) / (high - low || 1)) * (colours.length - 1));
  return { colours, place, ends: [low, high].map((value) => number(value, key === "unit_cost" ? 2 : 0)) };
}

function drawLegend(legend, title, { colours, names, ends }) {
  legend.replaceChildren();
  element("b", legend, title);
  if (names) {
    names.forEach((name, n) => {
      const entry = element("span", legend);
      element("i", entry).style.background = colours[n];
      entry.append(name);
    });
    return;
  }
  element("span", legend, ends[0]);
  element("i", legend, "", "scale").style.background = `linear-gradient(to right, ${colours})`;
  element("span", legend, ends[1]);
}
