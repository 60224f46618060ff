// How a series was read, and the controls that correct it.
import {drawCounts} from "./charts.js";
import {$, all, button, differs, fill, html, menu, offer, say, setValue} from "./dom.js";
import {about} from "./jobs.js";
import {change, choose, columnOf, flagsOf, go, valueOf} from "./state.js";

// What a column can be taken for. A value that is no option is a role.
const USES = [
  ["", "as read"],
  ["--date", "dates"],
  ["--location", "locations"],
  ["--cases", "cases"],
  ["--deaths", "deaths"],
  ["--tests", "tests"],
  ["admissions", "admissions"],
  ["other", "other counts"],
  ["--signal", "share, rate or level"],
  ["--release", "dates of release"],
];
// More columns than this that were left out are folded away.
const FEW_UNREAD = 3;
const NAMES = {
  "--where": "rows",
  "--date": "dates in",
  "--location": "locations in",
  "--cases": "cases in",
  "--deaths": "deaths in",
  "--tests": "tests in",
  "--signal": "measurement",
  "--incident": "new events",
  "--cumulative": "running totals",
  "--target": "look at",
  "--complete": "counts are final",
  "--late-days": "days late",
  "--from": "first day",
  "--to": "last day",
};
const single = values => values.map(value => [value]);
const periodOf = series => (valueOf(series, "--explain") ?? ":").split(":");
const choosePeriod = days =>
  choose(days?.some(Boolean) ? [["--explain", days.join(":")]] : [], flag => flag === "--explain");

// Until `result` has a reading, the last good one stays, dimmed.
export function drawCheck({series, location}, result) {
  const shown = result.reading ? result : series.good,
    reading = shown?.reading;
  const {columns, sheets} = result.contents ?? shown?.contents ?? {columns: [], sheets: []};
  $("reading").hidden = $("understood").hidden = !reading;
  $("check").classList.toggle("old", !result.reading);
  $("rows").hidden = !columns.length;
  $("options").hidden = !(reading || columns.length);
  $("simulated").hidden = !series.simulated;
  $("analyse").disabled = $("compare").disabled = Boolean(result.question);
  $("compare").hidden = !(reading?.locations.length > 1);
  say($("headline"), reading?.headline);
  say($("short"), result.reading?.short);
  say($("caption"), reading?.caption);
  fill($("notes"), reading?.notes, () => (reading?.notes ?? []).map(note => html("li", {}, note)));
  if (reading && differs($("chart"), shown.key, $("chart").clientWidth)) {
    drawCounts($("chart"), $("readout"), reading.chart, choosePeriod);
  }
  drawColumns(flagsOf(series), columns, reading?.uses);
  offer($("sheet"), [["", "the one with dates"], ...single(sheets)]);
  $("sheet").parentElement.hidden = sheets.length < 2;
  offer($("where-column"), single(columns.filter(({values}) => values.length).map(({name}) => name)));
  const values = columns.find(({name}) => name === $("where-column").value)?.values ?? [];
  offer(
    $("where-value"),
    values.map(value => [value, value || "(empty)"]),
  );
  drawControls(series, location, reading);
}

function drawColumns(flags, columns, uses) {
  const rows = columns.map(({name, first}) => {
    const [flag, value] = flags.find(each => columnOf(each) === name) ?? [""];
    const use = uses ? (new Map(uses).get(name) ?? "used as the notes say") : "";
    return {name, first, use, chosen: flag === "--role" ? value.slice(name.length + 1) : flag};
  });
  const body = $("columns").tBodies[0];
  fill(
    body,
    columns.map(({name, first}) => [name, first]),
    () =>
      rows.map(({name, first}, index) => {
        const correct = use =>
          choose(
            use ? [use.startsWith("--") ? [use, name] : ["--role", `${name}=${use}`]] : [],
            (...flag) => columnOf(flag) === name,
          );
        return html(
          "tr",
          {},
          html("th", {scope: "row"}, name),
          html("td", {}, first.join(", ")),
          html("td"),
          html("td", {}, menu(`column-${index}`, `Take ${name} for`, USES, "", correct)),
        );
      }),
  );
  rows.forEach(({use, chosen}, index) => {
    body.rows[index].cells[2].textContent = use;
    body.rows[index].classList.toggle("out", use.startsWith("left out"));
    setValue($(`column-${index}`), chosen);
  });
  const unread = all("#columns .out").length;
  $("columns").hidden = !rows.length;
  $("unread").hidden = unread <= FEW_UNREAD;
  say($("unread").lastChild, `Show the ${unread} columns that were left out`);
  $("columns").classList.toggle("short", unread > FEW_UNREAD && !$("show-unread").checked);
}

function drawControls(series, location, reading) {
  const places = reading?.locations ?? [],
    flags = flagsOf(series);
  offer($("disease"), [["", "not stated"], ...single(about.diseases)]);
  offer($("target"), single(reading?.targets ?? []));
  offer(
    $("location"),
    [["", `all ${places.length.toLocaleString("en")} together`], ...places],
    location ?? "",
  );
  $("target").parentElement.hidden = !reading;
  $("location").parentElement.hidden = places.length < 2;
  for (const control of all("[data-flag]")) {
    setValue(
      control,
      valueOf(series, control.dataset.flag) ?? ((control.id === "target" && reading?.target) || ""),
    );
  }
  for (const select of all("[data-switch]")) {
    setValue(
      select,
      [...select.options].find(({value}) => valueOf(series, value) !== undefined)?.value ?? "",
    );
  }
  all("[id^=explain-]").forEach((input, index) => setValue(input, periodOf(series)[index]));
  $("chosen").hidden = !flags.length;
  fill($("chips"), flags, () =>
    flags.map(([flag, value]) => {
      const said =
        flag === "--explain"
          ? periodOf(series)
              .map(day => day || "…")
              .join(" to ")
          : value;
      const text = `${NAMES[flag] ?? flag.slice(2).replace("-", " ")} ${said}`.trim();
      const undo = () => choose([], (own, held) => own === flag && held === value);
      return html(
        "li",
        {},
        button(`${text} ×`, undo, {"aria-label": `Undo: ${text}`, title: `${flag} ${value}`.trim()}),
      );
    }),
  );
}

// What is typed counts once its field is left, or Enter is pressed.
for (const control of all("[data-flag]")) {
  const {flag} = control.dataset,
    value = () => (control.tagName === "INPUT" ? control.value.trim() : control.value);
  control.onchange = () => choose(value() ? [[flag, value()]] : [], own => own === flag);
}
for (const select of all("[data-switch]")) {
  select.onchange = () =>
    choose(select.value ? [[select.value, ""]] : [], flag =>
      [...select.options].some(({value}) => value === flag),
    );
}
for (const input of all("[id^=explain-]")) {
  input.onchange = () =>
    choosePeriod(all("[id^=explain-]").map(({value}) => value.trim().replaceAll(":", ".")));
}
$("location").onchange = () => go({location: $("location").value || null}, {replace: true});
$("show-unread").onchange = $("where-column").onchange = () => change();
// The first "=" ends the name of the column, which is found whatever its punctuation.
$("where-add").onclick = () =>
  choose([
    ["--where", $("where-column").value.replaceAll("=", " ") + $("where-how").value + $("where-value").value],
  ]);
