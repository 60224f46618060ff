// The report, with its downloads and the command that repeats it.
import {$, bytesOf, differs, download, frame, say} from "./dom.js";

export function drawReport({series}, {key, answer}) {
  $("saving").hidden = !answer;
  frame($("report"), "The report", answer && key, answer?.report);
  if (!differs($("saving"), answer && key) || !answer) return;
  say($("command"), answer.command);
  $("save-demo").hidden = !series.simulated;
  $("save-demo").onclick = () => download(series.files[0].name, series.files[0].blob);
  $("save-report").onclick = () => download(`${answer.name}.html`, answer.report);
  $("save-tables").onclick = () => download(`${answer.name}.zip`, bytesOf(answer.tables));
}

$("print").onclick = () => $("report").firstChild.contentWindow.postMessage("print", "*");
$("copy").onclick = () =>
  navigator.clipboard.writeText($("command").textContent).then(
    () => say($("copied"), "Copied."),
    () => say($("copied"), "Select it and copy it."),
  );
