// The chart of the counts as read, over which a period is dragged, and the small charts of locations.
import {svg} from "./dom.js";

const DAY = 86_400_000,
  HEIGHT = 230,
  TOP = 24,
  BOTTOM = 22,
  LEFT = 52;
const iso = day => new Date(day * DAY).toISOString().slice(0, 10);
const dayOf = text => Date.parse(text) / DAY;
const named = day =>
  new Date(day * DAY).toLocaleDateString("en-GB", {
    day: "numeric",
    month: "short",
    year: "numeric",
    timeZone: "UTC",
  });

function roundStep(top) {
  const power = 10 ** Math.floor(Math.log10(top / 4));
  return power * [1, 2, 5, 10].find(factor => top / (factor * power) <= 5);
}

export function drawCounts(chart, readout, bars, choose) {
  const width = chart.clientWidth,
    first = bars.start[0],
    last = bars.end.at(-1);
  const top =
    bars.height.reduce((most, height, i) => (bars.flag[i] ? most : Math.max(most, height)), 0) * 1.05 || 1;
  const x = day => LEFT + ((day - first) / (last + 1 - first)) * (width - LEFT - 2);
  const y = height => HEIGHT - BOTTOM - (Math.min(Math.max(height, 0), top) / top) * (HEIGHT - TOP - BOTTOM);
  const parts = [svg("text", {x: 0, y: 12}, bars.title)];
  for (let step = roundStep(top), line = 0; line <= top; line += step) {
    const label = line.toLocaleString("en", {
      notation: line >= 1e5 ? "compact" : "standard",
      maximumSignificantDigits: 3,
    });
    parts.push(svg("line", {class: "grid", x1: LEFT, x2: width, y1: y(line), y2: y(line)}));
    parts.push(svg("text", {x: LEFT - 6, y: y(line) + 4, "text-anchor": "end"}, label));
  }
  const ticks = Math.max(1, Math.min(Math.floor(width / 170), last - first));
  for (let tick = 0; tick <= ticks; tick++) {
    const day = Math.round(first + ((last - first) * tick) / ticks);
    const anchor = tick === 0 ? "start" : tick === ticks ? "end" : "middle";
    parts.push(svg("text", {x: x(day + 0.5), y: HEIGHT - 5, "text-anchor": anchor}, named(day)));
  }
  const outline = (height, i) => `M${x(bars.start[i])},${y(0)}V${y(height)}H${x(bars.end[i] + 1)}V${y(0)}Z`;
  parts.push(svg("path", {class: "bars", d: bars.height.map(outline).join("")}));
  bars.flag.forEach((flag, i) => {
    const cx = x((bars.start[i] + bars.end[i] + 1) / 2);
    if (flag) parts.push(svg("circle", {class: "flagged", cx, cy: y(bars.height[i]), r: 3.5}));
  });
  const band = svg("rect", {class: "period", y: TOP, height: HEIGHT - TOP - BOTTOM});
  const shade = (from, to) => {
    band.setAttribute("x", x(Math.max(from, first)));
    band.setAttribute("width", Math.max(0, x(Math.min(to, last) + 1) - x(Math.max(from, first))));
  };
  if (bars.period) shade(...bars.period.map(dayOf));
  chart.replaceChildren(...parts, band);
  chart.ariaLabel = `${bars.title}, ${named(first)} to ${named(last)}`;

  const under = event => {
    const share = (event.clientX - chart.getBoundingClientRect().left - LEFT) / (width - LEFT - 2);
    const index = bars.end.findIndex(end => end + 1 > first + share * (last + 1 - first));
    return index < 0 ? bars.end.length - 1 : index;
  };
  let anchor = null;
  const dragged = event => [
    bars.start[Math.min(anchor, under(event))],
    bars.end[Math.max(anchor, under(event))],
  ];
  chart.onpointerdown = event => {
    anchor = under(event);
    chart.setPointerCapture(event.pointerId);
  };
  chart.onpointermove = event => {
    const i = under(event),
      days = [...new Set([bars.start[i], bars.end[i]])].map(named).join(" to ");
    readout.textContent = `${days}: ${bars.value[i]?.toLocaleString("en") ?? "no value"} ${bars.flag[i]}`;
    if (anchor !== null) shade(...dragged(event));
  };
  chart.onpointerup = event => {
    if (anchor !== null) choose(anchor === under(event) ? null : dragged(event).map(iso));
    anchor = null;
  };
  chart.onpointercancel = () => drawCounts(chart, readout, bars, choose);
  chart.onpointerleave = () => (readout.textContent = "");
}

export function smallChart(line) {
  const top = Math.max(...line) || 1;
  const points = line.flatMap((value, i) =>
    value === null ? [] : [`${(110 * i) / Math.max(line.length - 1, 1)},${25 - (24 * value) / top}`],
  );
  return svg(
    "svg",
    {viewBox: "0 0 110 26", "aria-hidden": true},
    svg("polyline", {points: points.join(" ")}),
  );
}
