// Real ramps, and the way that trucks take to one block, as lists of [x, y, z].

const pointOf = (ways, node) => [ways.x[node], ways.y[node], ways.z[node]];

// The stretches of a dump's ramps that are driven by the end of a period, each as its two ends.
function rampStretches(d, period) {
  const { ways } = site.dumps[d];
  const stretches = [];
  ways?.built.forEach((built, node) => {
    if (built >= 0 && built <= period) stretches.push([pointOf(ways, ways.parent[node]), pointOf(ways, node)]);
  });
  return stretches;
}

// From the block back to its entrance. Empty where ramps are only estimated.
function wayTo(d, b) {
  const { ways, blocks, corner, size } = site.dumps[d];
  if (!ways) return [];
  const line = [[corner[0] + (blocks.i[b] + 0.5) * size[0], corner[1] + (blocks.j[b] + 0.5) * size[1], blocks.level[b]]];
  for (let node = blocks.stand[b]; node >= 0; node = ways.parent[node]) line.push(pointOf(ways, node));
  return line;
}
