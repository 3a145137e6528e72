// What every page with a script needs: its words, and charts that can be printed.
"use strict";

const byId = (id) => document.getElementById(id);
const { scene: site, charts, words } = JSON.parse(byId("data").textContent);
const tr = (text, values = {}) => words[text].replace(/\{(\w+)\}/g, (_, name) => values[name]);

const INK = "#1d2733";
const FONT = { family: getComputedStyle(document.body).fontFamily, size: 12, color: INK };
const PRINTED_WIDTH = 700; // px, as in report.css
const PRINTED_CHART = { width: 450, height: 270 }; // px, before it is shrunk to half that width

// Our own button, since plotly's speaks English, and others would send the data to a server.
const SAVE = {
  name: "save",
  title: tr("Save as a picture"),
  icon: Plotly.Icons.camera,
  click: (plot) => Plotly.downloadImage(plot, { format: "png", filename: plot.id, width: null, height: null, scale: 2 }),
};
const PLOT_OPTIONS = { displaylogo: false, responsive: true, showTips: false, modeBarButtons: [[SAVE]] };

// A WebGL canvas prints blank unless its buffer is kept, and plotly has no option for that.
const getContext = HTMLCanvasElement.prototype.getContext;
HTMLCanvasElement.prototype.getContext = function (kind, options) {
  return getContext.call(this, kind, { ...options, preserveDrawingBuffer: true });
};

function hasWebGL() {
  return Boolean(document.createElement("canvas").getContext("webgl"));
}

function drawChart({ key, traces, layout }) {
  const chart = byId(`chart-${key}`);
  if (layout.scene) chart.classList.add("solid");
  if (layout.scene && !hasWebGL()) {
    return Object.assign(chart, { textContent: tr("This browser cannot draw in 3D."), className: "missing" });
  }
  return Plotly.react(chart, traces, { font: FONT, margin: { l: 52, r: 6, t: 30, b: 40 }, ...layout }, PLOT_OPTIONS);
}

// plotly draws at a size in pixels, so each plot is shrunk to its place on the paper.
const plots = () => document.querySelectorAll(".js-plotly-plot");
const hasAxes = (plot) => plot.layout.xaxis && plot.closest(".half");
addEventListener("beforeprint", () => {
  for (const plot of plots()) {
    const { width, height } = hasAxes(plot) ? PRINTED_CHART : { width: plot.clientWidth, height: plot.clientHeight };
    if (hasAxes(plot)) Plotly.relayout(plot, { width, height });
    const room = plot.closest(".half") ? PRINTED_WIDTH / 2 - 8 : PRINTED_WIDTH;
    Object.assign(plot.style, { width: `${width}px`, height: `${height}px`, zoom: Math.min(room / width, 1) });
  }
  for (const folded of document.querySelectorAll("details")) folded.open = true;
});
addEventListener("afterprint", () => {
  for (const plot of plots()) {
    plot.removeAttribute("style");
    if (hasAxes(plot)) Plotly.relayout(plot, { width: null, height: null, autosize: true });
  }
});

const chartsDrawn = Promise.all(charts.map(drawChart));
