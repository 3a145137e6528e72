// Tie the controls to the view, the maps and the flows.

const PLAY_SECONDS = 9;
const LONGEST_PAUSE = 800; // ms

async function start() {
  const [slider, cut, play] = ["period", "cut", "play"].map(byId);
  const switches = [...byId("switches").querySelectorAll("input")];
  const tops = site.dumps.flatMap(({ corner, size, shape }) =>
    Array.from({ length: shape[2] }, (_, k) => corner[2] + (k + 1) * size[2]),
  );
  const levels = [...new Set(tops)].sort((a, b) => a - b);
  Object.assign(cut, { min: 0, max: levels.length - 1, value: levels.length - 1 });
  const [drawScene, drawMaps] = [startScene(pick), startMaps(pick)];
  let [colours, busy, stale, picked, playing] = [null, false, false, null, null];

  // Its way may be buried later, so go to the period in which it is driven.
  function pick(spot) {
    if (!spot && !picked) return;
    stop();
    pinFigures((picked = spot));
    if (spot?.n !== undefined) slider.value = site.dumps[spot.d].layers.period[spot.n];
    redraw();
  }

  // A dragged slider asks faster than the view can draw, so only its latest place is drawn.
  async function redraw() {
    for (const name of document.querySelectorAll(".period-name")) name.textContent = site.names.period[slider.value];
    byId("cut-level").textContent = `${number(levels[cut.value], 1)} m`;
    cut.parentNode.classList.toggle("on-screen", cut.value === cut.max);
    stale = true;
    if (busy) return;
    busy = true;
    delete document.body.dataset.drawn;
    while (stale) {
      await new Promise((next) => setTimeout(next));
      stale = false;
      const on = switches.map((box) => box.checked);
      const state = { period: +slider.value, cut: levels[cut.value], stretch: +byId("stretch").value, colours, on, picked };
      drawMaps(state);
      await Promise.all([drawScene(state), site.benchFlows && drawChart(site.benchFlows[state.period])]);
    }
    busy = false;
    document.body.dataset.drawn = slider.value;
  }

  function recolour() {
    const [{ value, text }] = byId("colouring").selectedOptions;
    colours = colouring(value);
    for (const legend of document.querySelectorAll(".legend.key")) drawLegend(legend, text, colours);
    return redraw();
  }

  function stop() {
    playing = null;
    play.textContent = tr("Play");
  }
  play.addEventListener("click", async () => {
    if (playing) return stop();
    const mine = (playing = {});
    const pause = Math.min(LONGEST_PAUSE, (1000 * PLAY_SECONDS) / site.yearOf.length);
    play.textContent = tr("Pause");
    pinFigures((picked = null));
    for (let t = slider.value === slider.max ? 0 : +slider.value + 1; t <= slider.max && playing === mine; t++) {
      slider.value = t;
      await Promise.all([redraw(), new Promise((next) => setTimeout(next, pause))]);
    }
    if (playing === mine) stop();
  });
  slider.addEventListener("input", () => (pinFigures((picked = null)), stop()));
  for (const control of [slider, cut, byId("stretch"), ...switches]) control.addEventListener("input", redraw);
  byId("colouring").addEventListener("input", recolour);
  addEventListener("keydown", ({ key }) => key === "Escape" && pick(null));

  await chartsDrawn;
  await recolour();
}

start();
