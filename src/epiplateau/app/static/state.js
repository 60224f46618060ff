// All that a tab knows. Only `change` and `go` alter it, and the whole page is then drawn from it again.
//
// A series is some files that are read together. Choices are options as the command line spells them. They
// belong to the files of counts that they were made for, so another file never inherits them.
export const state = {
  // Each has `files`: {id, version, name, blob, purpose}. `good` is its last reading that worked, and
  // `undone` a change that was cancelled. It may be `leftOut` of the bulletin, or `kept` there under its
  // `name`.
  series: [],
  choices: new Map(),
  arrived: [], // files that have no series yet
  results: new Map(), // all that the server has said to each request
  order: {key: "trend", descending: true},
  // What it has on disk: the `names` of its series, and the `places` of its files by their version.
  bulletin: {title: "", date: "", names: [], places: {}},
  wantsDemo: false,
  notice: "",
  token: new URLSearchParams(location.search).get("token"),
};

const REPEATABLE = ["--where", "--signal", "--role"];
const RIVALS = [
  ["--cumulative", "--incident"],
  ["--day-first", "--month-first"],
  ["--complete", "--late-days"],
];
const OF_A_COLUMN = ["--date", "--release", "--location", "--cases", "--deaths", "--tests", "--signal"];
let lastId = 0;
export const newId = () => String(++lastId);

export function change(alter = () => {}) {
  alter();
  dispatchEvent(new Event("statechange"));
}

// The address holds the view, the series and the location, so Back and Forward move between them.
export function here() {
  const given = new URLSearchParams(location.hash.slice(1));
  const named = state.series.find(({id}) => id === given.get("series")),
    series = named ?? state.series.at(-1);
  const views = ["bulletin", ...(series ? ["check", "places", "report"] : [])];
  const view = views.includes(given.get("view")) ? given.get("view") : "start";
  return {view, series, location: named ? given.get("location") : null};
}

export function address(to) {
  const {view, series, location} = {...here(), ...to};
  const parts = Object.entries({view, series: series?.id, location}).filter(([, value]) => value);
  return `#${new URLSearchParams(parts)}`;
}

export function go(to, {replace = false} = {}) {
  change(() =>
    history[replace || address(to) === location.hash ? "replaceState" : "pushState"](null, "", address(to)),
  );
}

const owner = series =>
  [series, ...series.files.filter(({purpose}) => purpose === "counts")].map(({id}) => id).join();
export const flagsOf = series => state.choices.get(owner(series)) ?? [];
export const setFlags = (series, flags) => state.choices.set(owner(series), flags);
export const valueOf = (series, flag) => flagsOf(series).find(([own]) => own === flag)?.[1];
export const requestOf = (series, location = null) => ({
  files: series.files,
  flags: flagsOf(series),
  location,
});

// The column to which an option gives a use, if it does.
export function columnOf([flag, value]) {
  if (flag === "--role") return value.slice(0, value.lastIndexOf("="));
  return OF_A_COLUMN.includes(flag) ? value : undefined;
}

// Makes choices for the series in view, in place of those that are `unwanted` and of any that they
// contradict.
export function choose(added, unwanted = () => false) {
  const {series} = here();
  const contradicts = (old, fresh) =>
    String(old) === String(fresh) ||
    (columnOf(old) !== undefined && columnOf(old) === columnOf(fresh)) ||
    (!REPEATABLE.includes(fresh[0]) &&
      (RIVALS.find(pair => pair.includes(fresh[0])) ?? [fresh[0]]).includes(old[0]));
  const kept = flagsOf(series).filter(
    old => !unwanted(...old) && !added.some(fresh => contradicts(old, fresh)),
  );
  change(() => setFlags(series, [...kept, ...added]));
}

// Puts back the files, choices and location of an earlier request.
export function restore(series, {files, flags, location}) {
  series.files = files;
  setFlags(series, flags);
  go({location}, {replace: true});
}

export function addSeries(files, more = {}) {
  state.series.push({id: newId(), files, kept: false, ...more});
  return state.series.at(-1);
}
