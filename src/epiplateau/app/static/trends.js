// The sortable table of locations.
import {smallChart} from "./charts.js";
import {$, all, differs, html, say} from "./dom.js";
import {nameOf} from "./files.js";
import {address, change, state} from "./state.js";

// Thousands of rows would take longer to lay out than to work out, and nobody scrolls so far.
const MOST_SHOWN = 200;
const names = new Intl.Collator(undefined, {numeric: true}),
  count = number => number.toLocaleString("en");
const elements = new WeakMap();

function elementOf(row) {
  const cell = ([, text, more]) => html("td", {}, text, more ? html("small", {}, more) : "");
  if (!elements.has(row)) {
    elements.set(
      row,
      html(
        "tr",
        {class: row.rising ? "rising" : ""},
        html(
          "th",
          {scope: "row"},
          html("a", {href: address({view: "report", location: row.location})}, row.name),
        ),
        cell(row.trend),
        html("td", {}, smallChart(row.line)),
        ...[row.change, row.chance, row.latest].map(cell),
      ),
    );
  }
  return elements.get(row);
}

// Rows without a value come last either way. Until all are in, and unless a heading is clicked, each new one
// goes to the end, so that none moves from under the pointer.
function sorted(rows, busy) {
  const {key, descending, chosen} = state.order,
    sign = descending ? -1 : 1;
  if (busy && !chosen) return rows;
  if (key === "name") return rows.toSorted((a, b) => sign * names.compare(a.name, b.name));
  return rows.toSorted(
    (a, b) => (a[key][0] === null) - (b[key][0] === null) || sign * (a[key][0] - b[key][0]),
  );
}

export function drawTrends({series}, {key, rows, of, busy}) {
  say($("places-title"), `The trend in each location of ${nameOf(series)}`);
  const sought = $("find").value.trim().toLowerCase(),
    body = $("trends").tBodies[0];
  if (!differs(body, key, rows.length, busy, sought, state.order)) return;
  const found = sorted(rows, busy).filter(({name, location}) =>
    `${name} ${location}`.toLowerCase().includes(sought),
  );
  const wanted = found.slice(0, MOST_SHOWN).map(elementOf);
  wanted.forEach(
    (row, index) => body.rows[index] === row || body.insertBefore(row, body.rows[index] ?? null),
  );
  while (body.rows.length > wanted.length) body.deleteRow(-1);
  say(
    $("listed"),
    [
      rows.length < of ? `So far only the ${count(rows.length)} largest of ${count(of)} locations.` : "",
      found.length > MOST_SHOWN
        ? `The first ${MOST_SHOWN} rows are shown; sort or search for the others.`
        : "",
      found.length || !rows.length ? "" : "No location has that in its name.",
    ].join(" "),
  );
  for (const heading of all("[data-sort]")) {
    const sorts = heading.dataset.sort === state.order.key && (state.order.chosen || !busy);
    heading.parentElement.ariaSort = !sorts ? null : state.order.descending ? "descending" : "ascending";
  }
}

$("find").oninput = () => change();
for (const heading of all("[data-sort]")) {
  const key = heading.dataset.sort;
  heading.onclick = () =>
    change(() => {
      const descending = heading.parentElement.ariaSort ? !state.order.descending : key !== "name";
      state.order = {key, descending, chosen: true};
    });
}
