// The weekly bulletin: which series are in it, and the steps that open, save and make it.
import {$, button, bytesOf, download, fill, frame, html, say, setValue} from "./dom.js";
import {fileOf, nameOf} from "./files.js";
import {known, need} from "./jobs.js";
import {addSeries, address, change, flagsOf, newId, requestOf, setFlags, state} from "./state.js";

const members = () => state.series.filter(({leftOut}) => !leftOut);
const readingOf = series => known("read", requestOf(series));
const labelOf = series =>
  series.name || readingOf(series)?.reading?.disease || series.files[0].name.replace(/\.\w+$/, "");
const dropped = () =>
  state.bulletin.names.filter(name => !members().some(series => series.kept && series.name === name));
// All that the page of the bulletin depends on.
const signature = () =>
  JSON.stringify([
    state.bulletin.title,
    state.bulletin.date,
    members().map(series => [
      series.id,
      series.name,
      flagsOf(series),
      series.files.map(({version, purpose}) => [version, purpose]),
    ]),
  ]);
const listing = () => ({turn: [state.bulletin.id, state.bulletin.made?.key]});
// These jobs read or write the disk, so each is done anew when it is asked for.
const ask = (job, request) => change(() => (state.bulletin.asked = [job, {...request, turn: newId()}]));

// The step that was asked for. Otherwise the list of bulletins, and then each series' reading in turn.
export function bulletinResult() {
  if (state.bulletin.asked) return need(...state.bulletin.asked);
  const list = need("list", listing());
  if (!list.bulletins) return list;
  const unread = state.series.find(series => !(readingOf(series)?.reading || readingOf(series)?.question));
  return unread ? need("read", requestOf(unread)) : list;
}

function save() {
  const {id, title, places} = state.bulletin,
    saving = members();
  for (const series of saving) series.name = labelOf(series);
  const series = saving.map(each => ({
    name: each.name,
    kept: each.kept,
    flags: flagsOf(each),
    files: each.files.length,
  }));
  const files = saving
    .flatMap(each => each.files)
    .map(file => (places[file.version] ? {...file, kept: places[file.version], blob: new Blob()} : file));
  state.bulletin.saving = {series: saving, files, signature: signature()};
  ask("save", {files, bulletin: {id, title, series, dropped: dropped()}});
}

// The series of the last bulletin go with it, but any with a new file stays on the page.
function begin({series = [], ...opened}) {
  const isSaved = ({kept, files}) => kept && files.every(({version}) => state.bulletin.places[version]);
  state.series = state.series.filter(each => !isSaved(each));
  for (const each of state.series) Object.assign(each, {kept: false, leftOut: Boolean(opened.id)});
  const files = new Map(),
    places = {};
  for (const {name, content, purpose, kept} of series.flatMap(each => each.files)) {
    files.set(kept, {...fileOf(name, bytesOf(content), purpose), old: true});
    places[files.get(kept).version] = kept;
  }
  for (const each of series) {
    const added = addSeries(
      each.files.map(({kept}) => files.get(kept)),
      {name: each.name, kept: true},
    );
    setFlags(added, each.flags);
  }
  state.bulletin = {title: "", date: "", names: series.map(({name}) => name), places, ...opened};
}

// Takes in a step that has ended. True if there was one.
export function followBulletin({opened, saved, made}) {
  const {bulletin} = state,
    {saving} = bulletin;
  if (opened) change(() => begin(opened));
  if (made)
    change(() =>
      Object.assign(bulletin, {asked: null, made: {...made, signature: saving.signature, key: newId()}}),
    );
  if (saved) {
    bulletin.places = Object.fromEntries(
      saving.files.map(({version}, index) => [version, saved.places[index]]),
    );
    for (const series of saving.series) series.kept = true;
    Object.assign(bulletin, {id: saved.id, config: saved.config, names: saving.series.map(({name}) => name)});
    ask("make", {bulletin: {id: saved.id, date: bulletin.date}});
  }
  return Boolean(opened || saved || made);
}

// A row is made once for its series, so that a reading which comes in leaves a half-typed name alone.
function drawMember(row, series) {
  const {id} = series,
    {reading, question, failure} = readingOf(series) ?? {},
    label = labelOf(series);
  fill(row, id, () => {
    const tick = html("input", {type: "checkbox"}),
      name = html("input", {"aria-label": "Name"});
    tick.onchange = () => change(() => (series.leftOut = !tick.checked));
    name.onchange = () => change(() => (series.name = name.value.trim()));
    const copy = () => change(() => setFlags(addSeries(series.files), flagsOf(series)));
    const check = html("a", {href: address({view: "check", series, location: null})}, "Check");
    return [
      tick,
      name,
      html("span"),
      html("span"),
      check,
      button("Copy", copy, {title: "Another series from the same file"}),
    ].map(part => html("td", {}, part));
  });
  const [tick, name, files, said] = [...row.cells].map(cell => cell.firstChild);
  Object.assign(tick, {checked: !series.leftOut, ariaLabel: `Include ${label}`});
  setValue(Object.assign(name, {readOnly: Boolean(series.kept)}), label);
  const names = nameOf({files: series.files}),
    old = series.files.every(file => file.old);
  fill(files, [names, old], () => [names, old ? html("small", {}, "No new file") : ""]);
  say(said, reading?.headline ?? question?.cause ?? failure);
}

export function drawBulletin(_, {busy}) {
  const {bulletin} = state,
    list = known("list", listing()) ?? {};
  const others = list.bulletins ?? [],
    made = bulletin.made?.signature === signature() ? bulletin.made : null;
  fill($("shelf"), [others, bulletin.id], () => [
    ...others.map(({id, title, last}) =>
      button(`Open ${title}${last ? ` (${last})` : ""}`, () => ask("open", {bulletin: {id}})),
    ),
    bulletin.id ? button("Start a new one", () => change(() => begin({}))) : "",
  ]);
  say(
    $("kept-in"),
    bulletin.config
      ? `Kept as ${bulletin.config}`
      : list.shelf && `It will be kept, with its files, in ${list.shelf}`,
  );
  setValue($("title"), bulletin.title);
  setValue($("release"), bulletin.date);
  const body = $("members").tBodies[0];
  while (body.rows.length > state.series.length) body.deleteRow(-1);
  state.series.forEach((series, index) => drawMember(body.rows[index] ?? body.insertRow(), series));
  $("members").hidden = !state.series.length;
  const notes = [
    ...(bulletin.notes ?? []),
    ...dropped().map(name => `${name} will leave the bulletin. Its releases stay in the folder.`),
    ...(made?.notes ?? []),
  ];
  fill($("bulletin-notes"), notes, () => notes.map(note => html("li", {}, note)));
  $("make").disabled = !members().length || Boolean(busy);
  $("made").hidden = !made;
  frame($("bulletin-page"), "The bulletin", made?.key, made?.page);
  say($("bulletin-command"), made?.command);
  $("save-page").onclick = () => download(`${made.name}.html`, made.page);
  $("save-word").onclick = () => download(`${made.name}.docx`, bytesOf(made.word));
}

for (const [id, key] of [
  ["title", "title"],
  ["release", "date"],
]) {
  $(id).onchange = () => change(() => (state.bulletin[key] = $(id).value.trim()));
}
$("make").onclick = save;
