// Sends a job with its files, and gathers its events into a result. A result is kept under its whole request,
// so it can never be shown beside other files or choices than its own.
import {change, state} from "./state.js";

// Of the results of one job. A report takes a few megabytes, and a bulletin needs a reading of each series.
const MOST_KEPT = {analyse: 8, trends: 4, open: 1, make: 1},
  MOST_READINGS = 200;
const headers = () => ({Authorization: `Bearer ${state.token}`});
export const about = await (await fetch("/about", {headers: headers()})).json();
const running = new Map();

function keyOf(job, {files = [], ...rest}) {
  return JSON.stringify([job, files.map(({version, purpose}) => [version, purpose]), rest]);
}

export const known = (job, request) => state.results.get(keyOf(job, request));
export const forget = result => state.results.delete(result.key);
export const forgetAll = unwanted => [...state.results.values()].filter(unwanted).forEach(forget);

// The result of a job, which is started if need be. It takes the place of a running one of its kind.
export function need(job, request) {
  const key = keyOf(job, request),
    other = running.get(job);
  // Reading is quick, so a change waits for the last one to end instead of stopping its process.
  if (!state.results.has(key) && other && job === "read")
    return {job, key, busy: true, progress: "Reading the files"};
  if (!state.results.has(key) && other) abandon(other);
  const result =
    state.results.get(key) ?? start({job, key, request, busy: true, progress: "Starting", rows: []});
  state.results.delete(key);
  state.results.set(key, result);
  const alike = [...state.results.values()].filter(each => each.job === job);
  if (alike.length > (MOST_KEPT[job] ?? MOST_READINGS)) forget(alike[0]);
  return result;
}

// Stops the work that is on other files or choices than these.
export function keepTo({files, flags}) {
  for (const result of [running.get("trends"), running.get("analyse")].filter(Boolean)) {
    if (result.key !== keyOf(result.job, {...result.request, files, flags})) abandon(result);
  }
}

export function stop(result) {
  if (running.get(result.job)?.key === result.key) running.delete(result.job);
  result.abort?.();
  state.results.set(result.key, Object.assign(result, {busy: false, cancelled: true}));
}

export function abandon(result) {
  stop(result);
  forget(result);
}

function start(result) {
  const controller = new AbortController();
  running.set(result.job, Object.assign(result, {abort: () => controller.abort()}));
  gather(result, controller.signal)
    .catch(() => (result.gone = !controller.signal.aborted))
    .then(() =>
      change(() => {
        result.busy = false;
        if (running.get(result.job) === result) running.delete(result.job);
      }),
    );
  return result;
}

async function gather(result, signal) {
  const {files = [], ...rest} = result.request;
  const listed = files.map(({name, blob, purpose, kept}) => ({name, size: blob.size, purpose, kept}));
  const body = new Blob([
    JSON.stringify({job: result.job, files: listed, ...rest}),
    "\n",
    ...files.map(({blob}) => blob),
  ]);
  if (body.size > about.limit) return (result.failure = about.tooLarge);
  const response = await fetch("/job", {method: "POST", headers: headers(), body, signal});
  if (response.status === 403) return (result.gone = true);
  if (!response.ok) return (result.failure = await response.text());
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = "", piece; !(piece = await reader.read()).done;) {
    signal.throwIfAborted();
    const lines = (rest + piece.value).split("\n");
    rest = lines.pop();
    for (const event of lines.map(line => JSON.parse(line))) {
      Object.assign(result, event);
      if (event.row) result.rows.push(event.row);
    }
    if (lines.length) change();
  }
}
