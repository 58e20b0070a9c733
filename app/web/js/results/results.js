// Shows the outcome of the latest state alone.

import { latestOnly } from "../api.js";
import { byId, fill, setText } from "../dom.js";
import { showProblem } from "../input/problem.js";
import { showQuestion } from "../input/question.js";
import { showTree } from "../input/tree-view.js";
import { isPanel } from "../model/node.js";
import { criterion, isDecision, shownJudge, shownNode } from "../shown.js";
import { state } from "../store.js";
import { clearBars, showBars } from "./bars.js";
import { showDecision } from "./decision.js";
import { showEdits } from "./edits.js";
import { heatMaps } from "./heatmaps.js";
import { outcomeOf } from "./outcome.js";
import { showPanel } from "./panel.js";
import { showReading } from "./reading.js";
import { showNoVerdict, showVerdict, weightsInForce } from "./verdict.js";

const main = byId("main");
const start = latestOnly();
let shownAt = "";

/** Null while the outcome of the current state is awaited. */
export let outcome = null;

/** Drop any request that is under way. */
export function rest() {
  start(async () => {});
  main.dataset.state = "resting";
}

/** After a slip in `typing`, the last figures stay, greyed, so that the page does not jump. */
export function refresh(delay = 0, isTyping = false) {
  outcome = null;
  showReading();
  for (const note of main.querySelectorAll(".w-in-force")) note.textContent = weightsInForce();
  setText("applied-note", state.applied ?? "");
  byId("applied").hidden = !state.applied;
  byId("tree-card").hidden = !isDecision();
  if (state.applied) byId("edits-card").hidden = false;
  // Advice and questions worked out for an earlier state must not be applied to this one.
  for (const control of main.querySelectorAll("#edits, #tree .repair, #question button"))
    control.inert = true;
  main.dataset.state = "working";
  start(async (signal) => {
    const found = await outcomeOf(state, signal);
    if (!signal.aborted) show((outcome = found), isTyping);
  }, delay);
}

function show({ parts, shown: { reply, problem }, factors, decision }, isTyping) {
  const [node, judge] = state.request ? [] : [shownNode(), shownJudge()];
  const at = JSON.stringify([state.path, state.judge, node?.isMeasured]);
  const isStale = !reply && isTyping && at === shownAt && problem.code !== "disconnected";
  shownAt = at;

  setText("priorities-title", title(node, judge));
  showTree(parts);
  showDecision(decision, parts);
  showProblem(problem);
  showQuestion(reply);
  showPanel(node && isPanel(node) ? parts.get(String(state.path))?.reply : null);
  if (reply) showVerdict(reply, node);
  else showNoVerdict(problem, node);
  if (!isStale) {
    if (reply) showBars(reply, node);
    else clearBars();
    showEdits(factors && reply);
    fill(byId("maps"), factors && heatMaps(factors, judge.cells));
    byId("maps-card").hidden = !factors;
  }
  main.dataset.state = reply ? "answered" : "refused";
  main.classList.toggle("stale", isStale);
  for (const result of main.querySelectorAll(".result")) result.inert = !reply;
}

function title(node, judge) {
  const whose = node && isPanel(node) ? `, by ${judge?.name ?? "the panel"}` : "";
  if (!isDecision()) return `Priorities${whose}`;
  return (
    (state.path.length ? `Priorities on ${criterion()}` : "Priorities of the criteria") + whose
  );
}
