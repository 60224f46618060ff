// Draws the charts, and switches between what-if runs. Every number comes ready-made with the page.
const specs = JSON.parse(document.getElementById("charts").textContent);
const views = new Map();
const all = (selector, within = document) => [...within.querySelectorAll(selector)];

for (const element of all("[data-chart]")) {
  const spec = specs[element.dataset.chart];
  if (element.clientWidth < 480) spec.config.legend.columns = 2;
  views.set(element, vegaEmbed(element, spec, {actions: false, renderer: "svg"}).then(({view}) => view));
}

function showRuns(form) {
  const chosen = lever => form.querySelector(`[name="${lever}"]:checked`);
  for (const future of all(".future")) {
    const run = future.dataset.levers.split(" ").map(lever => chosen(lever).value).join("/");
    for (const text of all("[data-run]", future)) text.hidden = text.dataset.run !== run;
    for (const text of all("[data-idle]", future)) text.hidden = "neutral" in chosen(text.dataset.idle).dataset;
    for (const chart of all("[data-chart]", future)) {
      views.get(chart).then(view => view.signal("run", run).resize().runAsync());
    }
  }
}

for (const form of all("form.controls")) form.addEventListener("change", () => showRuns(form));

// Paper cannot be unfolded.
addEventListener("beforeprint", () => {
  const folded = all("details:not([open])");
  for (const details of folded) details.open = true;
  addEventListener("afterprint", () => folded.forEach(details => (details.open = false)), {once: true});
});
