// Draws the page from the state. Each view needs the result of one job, and shows that job's progress or
// trouble.
import {bulletinResult, drawBulletin, followBulletin} from "./bulletin.js";
import {drawCheck} from "./check.js";
import {$, all, button, differs, fill, say} from "./dom.js";
import {drawArrived, drawFiles, fileOf, placeIfPlain} from "./files.js";
import {abandon, about, forget, forgetAll, keepTo, need, stop} from "./jobs.js";
import {drawReport} from "./report.js";
import {addSeries, address, change, choose, go, here, requestOf, restore, state} from "./state.js";
import {drawTrends} from "./trends.js";

const VIEWS = {
  start: {result: () => (state.wantsDemo ? need("demo", {}) : {})},
  check: {result: ({series, location}) => need("read", requestOf(series, location)), draw: drawCheck},
  places: {result: ({series}) => need("trends", requestOf(series)), draw: drawTrends},
  report: {result: ({series, location}) => need("analyse", requestOf(series, location)), draw: drawReport},
  bulletin: {result: bulletinResult, draw: drawBulletin},
};
let attended = {};

// Takes in what a result settles. True if that has changed the state, and so drawn the page already.
function followed({view, series, location}, result) {
  if (result.demo) {
    state.wantsDemo = false;
    const demo = state.series.find(({simulated}) => simulated);
    go({
      view: "check",
      series:
        demo ?? addSeries([fileOf("simulated-counts.csv", result.demo)], {simulated: true, leftOut: true}),
    });
    return true;
  }
  if (view !== "check") return false;
  if (series.undone?.to !== result.key) series.undone = null;
  if (!result.reading) return false;
  series.good = result;
  if (!location || result.reading.locations.some(([code]) => code === location)) return false;
  go({location: null}, {replace: true});
  return true;
}

function draw() {
  const at = here(),
    {view, series} = at,
    focused = document.activeElement;
  if (series) keepTo(requestOf(series));
  const arrivals = state.arrived.length ? need("purposes", {files: state.arrived}) : null;
  const result = VIEWS[view].result(at);
  if ((arrivals && placeIfPlain(arrivals)) || followed(at, result) || followBulletin(result)) return;
  attended = arrivals && !arrivals.purposes ? arrivals : result;
  document.body.dataset.view = view;
  for (const part of all("[data-views]")) part.hidden = !part.dataset.views.split(" ").includes(view);
  const closed = {check: !series, report: !series, places: !(series?.good?.reading.locations.length > 1)};
  for (const link of all("[data-to]")) {
    link.href = address({view: link.dataset.to});
    link.ariaCurrent = link.dataset.to === view ? "page" : null;
    link.hidden = closed[link.dataset.to] ?? false;
  }
  drawFiles(at);
  drawArrived(arrivals ?? {});
  VIEWS[view].draw?.(at, result);
  drawTrouble(at, attended);
  drawProgress(attended);
  const moved = differs(document.body, view);
  if (moved) scrollTo(0, 0);
  if (differs($("arrived"), Boolean(arrivals?.purposes)) && arrivals?.purposes) $("place").focus();
  else if (moved || !focused.checkVisibility()) {
    const successor = !moved && focused.id && $(focused.id);
    (successor && successor.checkVisibility() ? successor : $("main")).focus({preventScroll: true});
  }
}

// What keeps the view from its result, and each way on from there.
function trouble({view, series}, result) {
  const reads = view === "check" && result.job === "read";
  const again = ["Try again", () => change(() => forget(result))];
  const back =
    reads && series.good && !result.reading
      ? [["Go back to the last reading", () => restore(series, series.good.request)]]
      : [];
  if (["open", "save", "make"].includes(result.job))
    back.push(["Close", () => change(() => (state.bulletin.asked = null))]);
  if (result.question) {
    const {cause, advice, choices} = result.question;
    // A remedy's choice of rows takes the place of any that were chosen in that column.
    const rows = ([flag, value]) => flag === "--where" && !value.includes("!=") && value.split("=")[0];
    const follow = flags =>
      choose(flags, (...old) => rows(old) && flags.some(fresh => rows(fresh) === rows(old)));
    return {cause, advice, ways: [...choices.map(({label, flags}) => [label, () => follow(flags)]), ...back]};
  }
  if (result.gone)
    return {cause: "The app has stopped. Your files and choices are still on this page.", ways: [again]};
  if (result.failure) return {cause: result.failure, ways: [again, ...back]};
  if (result.cancelled) return {cause: "Cancelled.", ways: [again, ...back]};
  if (reads && series.undone) {
    return {
      cause: "Cancelled, so your last change was undone.",
      ways: [["Make it again", () => restore(series, series.undone.from)]],
    };
  }
  return state.notice
    ? {cause: state.notice, ways: [["Close", () => change(() => (state.notice = ""))]]}
    : {ways: []};
}

function drawTrouble(at, result) {
  const {cause, advice, ways} = trouble(at, result),
    failed = at.view === "check" && result.job === "read" && !result.busy && !result.reading;
  $("trouble").hidden = !cause;
  $("restart").hidden = !result.gone;
  $("outdated").hidden = !(failed && at.series.good);
  say($("cause"), cause);
  say($("advice"), advice);
  fill($("ways"), [result.key, ways], () => ways.map(([label, act]) => button(label, act)));
}

function drawProgress({busy = false, progress, share}) {
  $("main").ariaBusy = busy;
  $("busy").hidden = !busy;
  $("stage").textContent = `${progress}…`;
  if (share === undefined) $("progress").removeAttribute("value");
  else $("progress").value = share;
  fill($("status"), busy, () => [busy ? "Working. Escape cancels." : "Done."]);
}

// A cancelled reading gives way to the last good one, with the choices that made that.
function cancel() {
  const {view, series, location} = here();
  if (!attended.busy) return;
  if (attended.job !== "read" || view !== "check" || !series.good) return change(() => stop(attended));
  abandon(attended);
  state.results.set(series.good.key, series.good);
  series.undone = {from: requestOf(series, location), to: series.good.key};
  restore(series, series.good.request);
}

$("restart-command").textContent = about.restart;
$("new-address").oninput = () => {
  const token = $("new-address").value.match(/token=([\w-]{32})/)?.[1];
  if (!token) return;
  $("new-address").value = "";
  history.replaceState(null, "", `?token=${token}${location.hash}`);
  change(() => {
    state.token = token;
    forgetAll(({gone}) => gone);
  });
};
$("demo").onclick = () => change(() => (state.wantsDemo = true));
for (const [id, view] of [
  ["analyse", "report"],
  ["compare", "places"],
]) {
  $(id).onclick = () => {
    forgetAll(({cancelled, failure, gone}) => cancelled || failure || gone);
    go({view});
  };
}
$("cancel").onclick = cancel;
addEventListener("keydown", ({key}) => key === "Escape" && cancel());
addEventListener(
  "beforeunload",
  event => state.series.some(({simulated}) => !simulated) && event.preventDefault(),
);
for (const name of ["statechange", "popstate", "resize"]) addEventListener(name, draw);
draw();
