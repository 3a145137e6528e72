// What every page with a script needs: its words, and its charts.
"use strict";

const byId = (id) => document.getElementById(id);
const { scene: site, charts, words } = JSON.parse(byId("data").textContent);
const tr = (text, values = {}) => words[text].replace(/\{(\w+)\}/g, (_, name) => values[name]);

const FONT = { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#1d2733" };
// Naming the buttons leaves out any that would send the data to a server.
const PLOT_OPTIONS = { displaylogo: false, responsive: true, modeBarButtons: [["toImage"]] };

function hasWebGL() {
  return Boolean(document.createElement("canvas").getContext("webgl"));
}

function drawChart({ key, traces, layout }) {
  const chart = byId(`chart-${key}`);
  if (layout.scene) chart.classList.add("solid");
  if (layout.scene && !hasWebGL()) {
    return Object.assign(chart, { textContent: tr("This browser cannot draw in 3D."), className: "missing" });
  }
  return Plotly.newPlot(chart, traces, { font: FONT, margin: { l: 52, r: 6, t: 30, b: 40 }, ...layout }, PLOT_OPTIONS);
}

const chartsDrawn = Promise.all(charts.map(drawChart));
