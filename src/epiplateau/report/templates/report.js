// Draws the charts, and switches between what-if runs. Every number comes ready-made with the page.
const specs = JSON.parse(document.getElementById("charts").textContent);
const views = new Map();
const all = (selector, within = document) => [...within.querySelectorAll(selector)];

// A folded chart has no width of its own, and must be ready for print.
function widthOf(element) {
  const whole = Math.max((element.closest("main > section") ?? element).clientWidth, 300);
  return element.closest(".pair") && matchMedia("(min-width: 40.01rem)").matches ? whole / 2 - 8 : whole;
}

for (const element of all("[data-chart]")) {
  const spec = {...specs[element.dataset.chart], width: widthOf(element)};
  if (spec.width < 400) spec.config.legend.columns = 2;
  views.set(element, vegaEmbed(element, spec, {actions: false, renderer: "svg"}).then(({view}) => view));
}

let drawnAt = innerWidth;
addEventListener("resize", () => {
  if (drawnAt === innerWidth) return;
  drawnAt = innerWidth;
  for (const [element, drawn] of views) drawn.then(view => view.width(widthOf(element)).resize().runAsync());
});

for (const select of all(".controls select")) {
  select.addEventListener("change", () => {
    for (const text of all("[data-run]")) text.hidden = text.dataset.run !== select.value;
    for (const chart of all(".future [data-chart]")) {
      views.get(chart).then(view => view.signal("run", select.value).resize().runAsync());
    }
  });
}

// Paper cannot be unfolded.
addEventListener("beforeprint", () => {
  const folded = all("details:not([open])");
  for (const details of folded) details.open = true;
  addEventListener("afterprint", () => folded.forEach(details => (details.open = false)), {once: true});
});
