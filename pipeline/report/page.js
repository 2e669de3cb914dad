"use strict";
const look = JSON.parse(document.getElementById("look").textContent);
const NARROW_PX = 560;
const LEGEND_PX = 56;

// On a phone, legends beside the panels would take half the width, so each goes above its own.
function raiseLegends(layout) {
  const keys = Object.keys(layout).filter((key) => key.startsWith("legend") && layout[key].x > 1);
  if (!keys.length) return;
  layout.height = (layout.height ?? 360) + LEGEND_PX * keys.length;
  layout.margin = { ...layout.margin, r: 10 };
  for (const key of keys) {
    const domain = (layout[key.replace("legend", "yaxis")].domain ??= [0, 1]);
    domain[1] -= LEGEND_PX / layout.height;
    Object.assign(layout[key], { orientation: "h", x: 0, y: domain[1], yanchor: "bottom", font: { size: 11 } });
  }
}

// Plotly cuts off a title that is too long, or lets it run into its neighbour's.
function wrapTitles(layout) {
  const wrap = (title, letters) => {
    if (title?.text) title.text = title.text.replace(new RegExp(`(.{1,${letters}}|\\S+)(?: |$)`, "g"), "$1<br>").slice(0, -4);
  };
  wrap(layout.title, 36);
  for (const key of Object.keys(layout).filter((key) => key.startsWith("xaxis"))) {
    const [left, right] = layout[key].domain ?? [0, 1];
    wrap(layout[key].title, Math.ceil(26 * (right - left)));
  }
}

for (const chart of document.querySelectorAll(".chart")) {
  const views = JSON.parse(chart.querySelector("script").textContent);
  const selectors = [...chart.querySelectorAll("select")];
  const plot = chart.querySelector(".plot");
  const draw = () => {
    // A copy, since Plotly writes the reader's zoom into the figure that it is given.
    const { data, layout } = structuredClone(views[selectors.map((s) => s.selectedIndex).join()]);
    if (plot.clientWidth < NARROW_PX) {
      raiseLegends(layout);
      wrapTitles(layout);
    }
    plot.style.height = `${layout.height ?? 360}px`;
    Plotly.newPlot(plot, data, { template: look.template, ...layout }, look.config);
  };
  chart.addEventListener("change", draw);
  draw();
}
