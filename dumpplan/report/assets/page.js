// Tie the controls to the view and the maps.

const PLAY_SECONDS = 9;

async function start() {
  const [slider, cut, play] = ["period", "cut", "play"].map(byId);
  const switches = [...byId("switches").querySelectorAll("input")];
  const tops = site.dumps.flatMap(({ corner, size, shape }) =>
    Array.from({ length: shape[2] }, (_, k) => corner[2] + (k + 1) * size[2]),
  );
  const levels = [...new Set(tops)].sort((a, b) => a - b);
  Object.assign(cut, { min: 0, max: levels.length - 1, value: levels.length - 1 });
  const [drawScene, drawMaps] = [startScene(pick), startMaps()];
  let colours, busy, stale, picked;

  // Its way may be buried later, so go to the period in which it is driven.
  function pick(block) {
    const shown = block && site.dumps[block[0]].ways ? block : null;
    if (!shown && !picked) return;
    picked = shown;
    if (picked) slider.value = site.dumps[picked[0]].blocks.period[picked[1]];
    document.body.dataset.way = picked ? wayTo(...picked).length : 0;
    redraw();
  }

  // A dragged slider asks faster than the view can draw, so only its latest place is drawn.
  async function redraw() {
    byId("period-name").textContent = site.names.period[slider.value];
    byId("cut-level").textContent = `${number(levels[cut.value], 1)} m`;
    stale = true;
    if (busy) return;
    busy = true;
    delete document.body.dataset.drawn;
    while (stale) {
      await new Promise((next) => setTimeout(next));
      stale = false;
      const on = switches.map((box) => box.checked);
      await drawScene({ period: +slider.value, cut: levels[cut.value], stretch: +byId("stretch").value, colours, on, picked });
    }
    busy = false;
    document.body.dataset.drawn = slider.value;
  }

  function recolour() {
    colours = colouring(byId("colouring").value);
    for (const legend of document.querySelectorAll(".legend.key")) drawLegend(legend, colours);
    drawMaps(colours);
    return redraw();
  }

  let playing = null;
  function stop() {
    playing = null;
    play.textContent = tr("Play");
  }
  play.addEventListener("click", async () => {
    if (playing) return stop();
    const mine = (playing = {});
    const pause = Math.min(800, (1000 * PLAY_SECONDS) / site.yearOf.length);
    play.textContent = tr("Pause");
    for (let t = slider.value === slider.max ? 0 : +slider.value + 1; t <= slider.max && playing === mine; t++) {
      slider.value = t;
      await Promise.all([redraw(), new Promise((next) => setTimeout(next, pause))]);
    }
    if (playing === mine) stop();
  });
  slider.addEventListener("input", () => ((picked = null), stop()));
  for (const control of [slider, cut, byId("stretch"), ...switches]) control.addEventListener("input", redraw);
  byId("colouring").addEventListener("input", recolour);

  await chartsDrawn;
  await recolour();
}

start();
