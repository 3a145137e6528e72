// The ground, roads, ramps and names as they stand at the end of a period. A line is a list of [x, y, z].

const DARKEST_DEPTH = 15; // m

function groundAt(period) {
  const z = site.ground.z.slice();
  for (const change of site.groundChanges.slice(0, period + 1)) change.at.forEach((at, n) => (z[at] = change.z[n]));
  return z;
}

// The last period up to this one in which the ground changed.
const groundDate = (period) => site.groundChanges.findLastIndex(({ at }, t) => t <= period && at.length);

// From -1 to 1, lit from the north-west as a map is, so that gentle ground shows too. A pit is darker.
function shading(z, n) {
  const { x, y } = site.ground;
  const east = n % x.length ? (z[n] - z[n - 1]) / x[1] : 0;
  const north = n >= x.length ? (z[n] - z[n - x.length]) / y[1] : 0;
  const dug = Math.min(Math.max(site.ground.z[n] - z[n], 0) / DARKEST_DEPTH, 1);
  return (1 - dug / 2) * Math.tanh(4 * (east - north)) - dug / 2 || 0;
}

const openRoads = (period) => site.roads.filter(({ first, last }) => first <= period && period <= last).map(({ line }) => line);

const sourcesAt = (period) => site.sources.filter(({ at }) => at[period]).map(({ name, at }) => ({ name, at: at[period] }));

// Over the middle of what the dump holds so far, or of all its room while it is empty.
function dumpCentre({ blocks, layers, corner, size, count }, period) {
  const held = layers.block.filter((_, n) => layers.period[n] <= period);
  const chosen = held.length ? held : Int32Array.from({ length: count }, (_, b) => b);
  const mean = (values) => chosen.reduce((sum, b) => sum + values[b], 0) / chosen.length + 0.5;
  const top = extent((see) => layers.top.forEach((z, n) => layers.period[n] <= period && see(z)))[1];
  return [corner[0] + mean(blocks.i) * size[0], corner[1] + mean(blocks.j) * size[1], Math.max(top, corner[2])];
}

const pointOf = (ways, node) => [ways.x[node], ways.y[node], ways.z[node]];

// The stretches of a dump's ramps that are driven by the end of a period, each as its two ends.
function rampStretches({ ways }, period) {
  const stretches = [];
  ways?.built.forEach((built, node) => {
    if (built >= 0 && built <= period) stretches.push([pointOf(ways, ways.parent[node]), pointOf(ways, node)]);
  });
  return stretches;
}

// From the block back to its entrance.
function wayTo({ d, b }) {
  const { ways, blocks, corner, size } = site.dumps[d];
  const line = [[corner[0] + (blocks.i[b] + 0.5) * size[0], corner[1] + (blocks.j[b] + 0.5) * size[1], blocks.level[b]]];
  for (let node = blocks.stand[b]; node >= 0; node = ways.parent[node]) line.push(pointOf(ways, node));
  return line;
}

function outlineOf({ d, b }) {
  const { blocks, corner, size } = site.dumps[d];
  const z = corner[2] + (blocks.lift[b] + 1) * size[2];
  const at = ([i, j]) => [corner[0] + (blocks.i[b] + i) * size[0], corner[1] + (blocks.j[b] + j) * size[1], z];
  return [[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]].map(at);
}
