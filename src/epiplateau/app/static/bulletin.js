// The weekly bulletin: which series are in it, and the steps that open, save and make it.
import {$, button, bytesOf, download, fill, frame, html, say, setValue} from "./dom.js";
import {fileOf, nameOf} from "./files.js";
import {known, need} from "./jobs.js";
import {addSeries, address, change, flagsOf, newId, requestOf, setFlags, state} from "./state.js";

const members = () => state.series.filter(({leftOut}) => !leftOut);
const readingOf = series => known("read", requestOf(series));
const labelOf = series => series.name || readingOf(series)?.reading?.disease || series.files[0].name.replace(/\.\w+$/, "");
const dropped = () => state.bulletin.names.filter(name => !members().some(series => series.kept && series.name === name));
// All that the page of the bulletin depends on.
const signature = () => JSON.stringify([state.bulletin.title, state.bulletin.date,
  members().map(series => [series.id, series.name, flagsOf(series), series.files.map(({version, purpose}) => [version, purpose])])]);
// These jobs read or write the disk, so each is done anew when it is asked for.
const ask = (job, request) => change(() => (state.bulletin.asked = [job, {...request, turn: newId()}]));

// The step that was asked for. Otherwise the list of bulletins, and then each series' reading in turn.
export function bulletinResult() {
  if (state.bulletin.asked) return need(...state.bulletin.asked);
  const list = need("list", {turn: state.bulletin.id});
  if (!list.bulletins) return list;
  const unread = state.series.find(series => !(readingOf(series)?.reading || readingOf(series)?.question));
  return unread ? need("read", requestOf(unread)) : list;
}

function save() {
  const {id, title} = state.bulletin, saving = members();
  for (const series of saving) series.name = labelOf(series);
  const files = saving.flatMap(series => series.files);
  const series = saving.map(each => ({name: each.name, kept: Boolean(each.kept), flags: flagsOf(each), files: each.files.length}));
  state.bulletin.saving = {series: saving, files, signature: signature()};
  ask("save", {files: files.map(file => (file.kept ? {...file, blob: new Blob()} : file)), bulletin: {id, title, series, dropped: dropped()}});
}

// The series of the last bulletin go with it, but any with a new file stays on the page.
function begin({series = [], ...opened}) {
  state.series = state.series.filter(({kept, files}) => !kept || files.some(file => !file.kept));
  for (const each of state.series) {
    Object.assign(each, {kept: false, leftOut: Boolean(opened.id), files: each.files.map(file => ({...file, kept: undefined}))});
  }
  const files = new Map(series.flatMap(({files}) => files).map(({name, content, purpose, kept}) =>
    [kept, {...fileOf(name, bytesOf(content), purpose), kept, old: true}]));
  for (const each of series) setFlags(addSeries(each.files.map(({kept}) => files.get(kept)), {name: each.name, kept: true}), each.flags);
  state.bulletin = {title: "", date: "", names: series.map(({name}) => name), ...opened};
}

// Takes in a step that has ended. True if there was one.
export function followBulletin({opened, saved, made}) {
  const {bulletin} = state, {saving} = bulletin;
  if (opened) change(() => begin(opened));
  if (made) change(() => Object.assign(bulletin, {asked: null, made: {...made, signature: saving.signature, key: newId()}}));
  if (saved) {
    saving.files.forEach((file, index) => (file.kept = saved.places[index]));
    for (const series of saving.series) series.kept = true;
    Object.assign(bulletin, {id: saved.id, config: saved.config, names: saving.series.map(({name}) => name)});
    ask("make", {bulletin: {id: saved.id, date: bulletin.date}});
  }
  return Boolean(opened || saved || made);
}

function memberRow(series, {label, said, leftOut, fixed, old}) {
  const tick = html("input", {type: "checkbox", id: `in-${series.id}`, "aria-label": `Include ${label}`});
  const name = html("input", {id: `name-${series.id}`, "aria-label": `Name for ${series.files[0].name}`});
  Object.assign(tick, {checked: !leftOut, onchange: () => change(() => (series.leftOut = !tick.checked))});
  Object.assign(name, {value: label, readOnly: fixed, onchange: () => change(() => (series.name = name.value.trim()))});
  const again = () => change(() => setFlags(addSeries(series.files), flagsOf(series)));
  return html("tr", {}, html("td", {}, tick), html("td", {}, name),
    html("td", {}, nameOf({files: series.files}), old ? html("small", {}, "No new file") : ""), html("td", {}, said),
    html("td", {}, html("a", {href: address({view: "check", series, location: null}), "aria-label": `Check ${label}`}, "Check")),
    html("td", {}, button("Copy", again, {title: "Another series from the same file", "aria-label": `Copy ${label}`})));
}

export function drawBulletin(_, {busy}) {
  const {bulletin} = state, list = known("list", {turn: bulletin.id}) ?? {};
  const others = list.bulletins ?? [], made = bulletin.made?.signature === signature() ? bulletin.made : null;
  fill($("shelf"), [others, bulletin.id], () => [
    ...others.map(({id, title, last}) => button(`Open ${title}${last ? ` (${last})` : ""}`, () => ask("open", {bulletin: {id}}))),
    bulletin.id ? button("Start a new one", () => change(() => begin({}))) : "",
  ]);
  say($("kept-in"), bulletin.config ? `Kept as ${bulletin.config}` : list.shelf && `It will be kept, with its files, in ${list.shelf}`);
  setValue($("title"), bulletin.title);
  setValue($("release"), bulletin.date);
  const rows = state.series.map(series => {
    const {reading, question, failure} = readingOf(series) ?? {};
    return {
      id: series.id, versions: series.files.map(({version}) => version), label: labelOf(series), leftOut: series.leftOut,
      said: reading?.headline ?? question?.cause ?? failure ?? "", fixed: Boolean(series.kept), old: series.files.every(({old}) => old),
    };
  });
  const body = $("members").tBodies[0];
  while (body.rows.length > rows.length) body.deleteRow(-1);
  rows.forEach((row, index) => fill(body.rows[index] ?? body.insertRow(), row, () => [...memberRow(state.series[index], row).cells]));
  $("members").hidden = !rows.length;
  const notes = [...(bulletin.notes ?? []), ...dropped().map(name => `${name} will leave the bulletin. Its releases stay in the folder.`), ...(made?.notes ?? [])];
  fill($("bulletin-notes"), notes, () => notes.map(note => html("li", {}, note)));
  $("make").disabled = !members().length || Boolean(busy && bulletin.asked);
  $("made").hidden = !made;
  frame($("bulletin-page"), "The bulletin", made?.key, made?.page);
  say($("bulletin-command"), made?.command);
  $("save-page").onclick = () => download(`${made.name}.html`, made.page);
  $("save-word").onclick = () => download(`${made.name}.docx`, bytesOf(made.word));
}

for (const [id, key] of [["title", "title"], ["release", "date"]]) {
  $(id).onchange = () => change(() => (state.bulletin[key] = $(id).value.trim()));
}
$("make").onclick = save;
