// The large map, which can be moved, zoomed and clicked, and a small one of each lift that opens in it.

const SMALL_MAP = 280; // px wide
const ZOOM_STEP = 1.5;

function boundsOf({ corner, size, shape }) {
  return [corner[0], corner[1], corner[0] + shape[0] * size[0], corner[1] + shape[1] * size[1]];
}

// Returns a function that draws the maps. `pick` is told of each click.
function startMaps(pick) {
  const [canvas, choice] = [byId("map"), byId("map-subject")];
  const subjects = [null];
  let [subject, state, frame] = [null, null, null];

  function paint() {
    Object.assign(canvas, { width: canvas.clientWidth * SHARPNESS, height: canvas.clientHeight * SHARPNESS });
    const whole = [0, 0, site.ground.x.at(-1), site.ground.y.at(-1)];
    frame ??= frameRound(subject ? boundsOf(site.dumps[subject.d]) : whole, canvas.clientWidth, canvas.clientHeight);
    paintMap(canvas, frame, subject, state, true);
  }
  let asked = false;
  function repaint() {
    if (!asked) requestAnimationFrame(() => ((asked = false), state && paint()));
    asked = true;
  }
  const pointAt = ({ offsetX, offsetY }) => [
    frame.x + (offsetX - canvas.clientWidth / 2) / frame.scale,
    frame.y - (offsetY - canvas.clientHeight / 2) / frame.scale,
  ];
  function zoom(factor, [x, y] = [frame.x, frame.y]) {
    frame = { x: x + (frame.x - x) / factor, y: y + (frame.y - y) / factor, scale: frame.scale * factor };
    repaint();
  }
  function show(n) {
    if (subjects[n]?.d !== subject?.d) frame = null;
    [subject, choice.value] = [subjects[n], n];
    paint();
  }

  onClick(canvas, (event) => pick(spotAt(pointAt(event), subject, state)));
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoom(ZOOM_STEP ** -Math.sign(event.deltaY), pointAt(event));
  });
  let held = null;
  canvas.addEventListener("pointerdown", (event) => (held = pointAt(event)));
  addEventListener("pointerup", () => (held = null));
  canvas.addEventListener("mousemove", (event) => {
    const [x, y] = pointAt(event);
    showTip(held ? null : spotAt([x, y], subject, state));
    if (!held) return;
    frame = { ...frame, x: frame.x + held[0] - x, y: frame.y + held[1] - y };
    repaint();
  });
  canvas.addEventListener("mouseleave", () => showTip(null));
  byId("zoom-in").addEventListener("click", () => zoom(ZOOM_STEP));
  byId("zoom-out").addEventListener("click", () => zoom(1 / ZOOM_STEP));
  byId("zoom-all").addEventListener("click", () => ((frame = null), paint()));
  choice.addEventListener("input", () => show(+choice.value));
  addEventListener("resize", repaint);

  const small = site.dumps.flatMap((dump, d) => {
    const { blocks, layers, corner, size } = dump;
    const used = new Set(layers.block.map((b) => blocks.lift[b]));
    const [name, [west, south, east, north]] = [site.names.dump[d], boundsOf(dump)];
    if (used.size) element("h3", byId("lifts"), name);
    const row = element("div", byId("lifts"), "", "lifts");
    const height = Math.min(SMALL_MAP * ((north - south) / (east - west)) + 30, SMALL_MAP);
    return [...new Set(blocks.lift.toSorted())].flatMap((lift) => {
      const level = (k) => number(corner[2] + k * size[2], 1);
      const caption = `${tr("Lift {lift}", { lift: lift + 1 })} · ${level(lift)} – ${level(lift + 1)} m`;
      const n = subjects.push({ d, lift }) - 1;
      element("option", choice, `${name} · ${caption}`).value = n;
      if (!used.has(lift)) return [];
      const figure = element("figure", row);
      element("figcaption", figure, caption);
      const picture = Object.assign(element("canvas", figure), { width: SMALL_MAP * SHARPNESS, height: height * SHARPNESS });
      picture.addEventListener("click", () => (show(n), canvas.scrollIntoView({ block: "center" })));
      return () => paintMap(picture, frameRound(boundsOf(dump), SMALL_MAP, height - 20), subjects[n], state, false);
    });
  });
  return (now) => {
    state = now;
    paint();
    for (const paintSmall of small) paintSmall();
  };
}
