// A block's figures: under the pointer, and pinned beside the view once it is clicked.
// A `spot` is { d, b, n }: a dump, one of its blocks, and the layer of it that was pointed at, if any.

function listFigures(box, { d, b }) {
  const { blocks, layers } = site.dumps[d];
  const held = Array.from({ length: blocks.first[b + 1] - blocks.first[b] }, (_, n) => blocks.first[b] + n);
  const total = (column) => held.reduce((sum, n) => sum + layers.volume[n] * (column ? layers[column][n] : 1), 0);
  const layer = (n) => [site.names.period[layers.period[n]], site.names.material[layers.material[n]]].join(" · ");
  const rows = [
    [tr("Block"), blocks.id[b]],
    [tr("Dump"), site.names.dump[d]],
    site.names.phase.length > 1 && [tr("Phase"), blocks.phase[b] + 1],
    [tr("Lift"), blocks.lift[b] + 1],
    [tr("Strip"), blocks.strip[b]],
    [tr("Room, m³"), number(blocks.volume[b])],
    ...held.map((n) => [layer(n), `${number(layers.volume[n])} m³`, "layer"]),
    ...(held.length
      ? [
          [tr("Haul, m"), number(total("haul") / total())],
          [tr("Rise, m"), number(total("rise") / total(), 1)],
          [tr("Cost, {currency}", site), number(total("unit_cost"))],
        ]
      : [[tr("Period"), tr("not used")]]),
    [tr("Tipped from, m"), number(blocks.level[b], 1)],
    [tr("Haul in the dump, m"), number(blocks.dump_haul[b])],
  ];
  box.replaceChildren();
  for (const [name, value, kind] of rows.filter(Boolean)) {
    element("span", box, name, kind);
    element("b", box, value, kind);
  }
  box.hidden = false;
}

// After a click the view changes under a pointer that has not moved, so the tip waits until it does.
const pointer = { x: 0, y: 0, resting: false };
addEventListener("mousemove", ({ clientX: x, clientY: y }) => {
  if (!pointer.resting || Math.hypot(x - pointer.x, y - pointer.y) > CLICK_SLIP) Object.assign(pointer, { x, y, resting: false });
}, true);
const CLICK_SLIP = 4; // px that a press may move, and still be a click

function showTip(spot) {
  const tip = byId("tip");
  tip.hidden = true;
  if (!spot || pointer.resting) return;
  listFigures(tip, spot);
  tip.style.left = `${Math.min(pointer.x + 16, innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${Math.min(pointer.y + 16, innerHeight - tip.offsetHeight - 8)}px`;
}
addEventListener("scroll", () => showTip(null));

function pinFigures(spot) {
  pointer.resting = Boolean(spot);
  showTip(null);
  for (const box of document.querySelectorAll(".picked")) spot ? listFigures(box, spot) : (box.hidden = true);
}

// Calls `clicked` for a press that does not move. Until then the wheel scrolls the page, not the picture.
function onClick(picture, clicked) {
  let [press, active] = [null, false];
  addEventListener("pointerdown", (event) => (active = picture.parentNode.contains(event.target)), true);
  picture.addEventListener("wheel", (event) => active || event.stopImmediatePropagation(), { capture: true, passive: true });
  picture.addEventListener("pointerdown", (event) => (press = event.button === 0 && !event.target.closest(".modebar") ? event : null), true);
  picture.addEventListener("pointerup", (event) => {
    if (press && Math.hypot(event.x - press.x, event.y - press.y) < CLICK_SLIP) clicked(event);
  }, true);
}
