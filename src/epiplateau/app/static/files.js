// The files of each series, and where a new one goes.
import {$, button, fill, html, menu} from "./dom.js";
import {about} from "./jobs.js";
import {addSeries, address, change, go, here, newId, state} from "./state.js";

const PURPOSES = [
  ["counts", "counts"],
  ["population", "populations"],
  ["strains", "typed samples"],
];
const own = () => state.series.filter(series => !series.simulated);
const holding = id => state.series.find(series => series.files.some(file => file.id === id));
export const nameOf = series => series.name || series.files.map(({name}) => name).join(" + ");
export const fileOf = (name, content, purpose = "counts") => ({
  id: newId(),
  version: newId(),
  name,
  blob: new Blob([content]),
  purpose,
});

// A file is copied at once, so that the work goes on if it is then edited or moved.
async function take(given) {
  if (given.reduce((sum, {size}) => sum + size, 0) > about.limit)
    return change(() => (state.notice = about.tooLarge));
  const copy = file =>
    file.arrayBuffer().then(
      bytes => fileOf(file.name, bytes),
      () => null,
    );
  const copies = await Promise.all(given.map(copy)),
    failed = given.filter((_, index) => !copies[index]);
  change(() => {
    state.notice = failed
      .map(({name}) => `${name} could not be opened. If it is a folder, add the files in it.`)
      .join(" ");
    state.arrived = [...state.arrived, ...copies.filter(Boolean)];
  });
}

// Each arrived file with what it seems to hold, the places that it could take, and the likeliest. Counts come
// first.
function proposals(purposes) {
  const present = [
    ...new Map(
      own()
        .flatMap(({files}) => files)
        .map(file => [file.id, file]),
    ).values(),
  ];
  const shown = here().series,
    stem = name => name.replace(/\d+/g, "");
  const arrived = state.arrived.map((file, index) => ({file, purpose: purposes[index]}));
  arrived.sort((a, b) => (b.purpose === "counts") - (a.purpose === "counts"));
  return arrived.map(({file, purpose}, index) => {
    const earlier = arrived.slice(0, index).map(each => each.file);
    const alike = present.filter(({name}) => stem(name) === stem(file.name));
    const twin = alike.find(({name}) => name === file.name) ?? (alike.length === 1 ? alike[0] : null);
    const lacksCounts = shown?.files.every(each => each.purpose !== "counts");
    const partner =
      purpose !== "counts" ? (earlier[0] ?? shown?.files[0]) : lacksCounts && !index && shown.files[0];
    const options = [
      ["own", "on its own"],
      ...present.map(({id, name}) => [`replace ${id}`, `in place of ${name}, keeping its choices`]),
      ...[
        ...own().map(series => [series.files[0].id, nameOf(series)]),
        ...earlier.map(({id, name}) => [id, name]),
      ].map(([id, name]) => [`join ${id}`, `together with ${name}`]),
    ];
    const likeliest = twin ? `replace ${twin.id}` : `join ${partner?.id}`;
    return {
      file,
      purpose,
      options,
      place: file.place ?? (options.some(([value]) => value === likeliest) ? likeliest : "own"),
    };
  });
}

function place(purposes) {
  const replaced = new Set();
  const placed = proposals(purposes).map(({file, purpose, place}) => {
    const [how, id] = place.split(" "),
      series = holding(id);
    if (!series || (how === "replace" && replaced.has(id))) return addSeries([{...file, purpose}]);
    if (how === "join") series.files = [...series.files, {...file, purpose}];
    else {
      replaced.add(id);
      for (const each of state.series)
        each.files = each.files.map(old => (old.id === id ? {...file, id, purpose: old.purpose} : old));
    }
    return series;
  });
  state.arrived = [];
  go({view: here().view === "bulletin" ? "bulletin" : "check", series: placed[0], location: null});
}

// Nothing is asked of a first file of counts, with whatever goes beside it.
export function placeIfPlain({purposes}) {
  const plain = purposes && !own().length && purposes.filter(purpose => purpose === "counts").length < 2;
  if (plain) place(purposes);
  return plain;
}

export function drawArrived({purposes}) {
  $("arrived").hidden = !state.arrived.length;
  $("place").disabled = !purposes;
  $("place").onclick = () => place(purposes);
  const listed = purposes && state.arrived.length ? proposals(purposes) : [];
  fill($("arrivals"), listed, () =>
    listed.map(({file, purpose, options, place}) =>
      html(
        "li",
        {},
        html("strong", {}, file.name),
        purpose === "counts" ? "" : `(${new Map(PURPOSES).get(purpose)})`,
        menu(`arrived-${file.id}`, `Read ${file.name}`, options, place, value =>
          change(() => (file.place = value)),
        ),
      ),
    ),
  );
}

function removeSeries(series) {
  state.series = state.series.filter(other => other !== series);
  change();
}

export function drawFiles({view, series}) {
  const tabs = state.series.map(each => [
    nameOf(each),
    address({view: "check", series: each, location: null}),
    each === series,
  ]);
  $("series").hidden = !(view === "start" ? tabs.length : view === "check" && tabs.length > 1);
  fill($("series"), tabs, () =>
    tabs.map(([name, href, current]) => html("a", {href, "aria-current": current}, name)),
  );
  fill($("files"), series?.files, () =>
    (series?.files ?? []).map(file => {
      const hold = purpose =>
        change(
          () => (series.files = series.files.map(each => (each.id === file.id ? {...each, purpose} : each))),
        );
      const remove = () => {
        if (series.files.length === 1) return removeSeries(series);
        change(() => (series.files = series.files.filter(({id}) => id !== file.id)));
      };
      return html(
        "li",
        {},
        html("strong", {}, file.name),
        menu(`file-${file.id}`, `${file.name} holds`, PURPOSES, file.purpose, hold),
        button("Remove", remove, {"aria-label": `Remove ${file.name}`}),
      );
    }),
  );
}

for (const each of document.querySelectorAll(".choose")) each.onclick = () => $("picker").click();
$("unplace").onclick = () => change(() => (state.arrived = []));
$("picker").onchange = () => {
  take([...$("picker").files]);
  $("picker").value = "";
};
for (const name of ["dragover", "dragleave", "drop"]) {
  addEventListener(name, event => {
    event.preventDefault();
    document.body.classList.toggle("dropping", name === "dragover");
    if (name === "drop") take([...event.dataTransfer.files]);
  });
}
