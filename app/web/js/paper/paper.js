// The paper's view of the shown matrix: its priorities with and without W, and its factors.

import { ask, isPassing, latestOnly } from "../api.js";
import { button, byId, el, figures, fill, notice, paragraphs, setText } from "../dom.js";
import { entries, request, weightsOf } from "../model/body.js";
import { takesW } from "../model/node.js";
import { figure, percent } from "../numbers.js";
import { heatMaps } from "../results/heatmaps.js";
import { criterion, isDecision, shownNode } from "../shown.js";
import { look, state } from "../store.js";
import { cureOf, named, titleOf, warningsOf } from "../wording.js";
import { showBasis } from "./bases.js";
import { shownW, showW, wGrid } from "./w-grid.js";

const view = byId("paper");
const start = latestOnly();

export const hasPaper = () => !state.request && takesW(shownNode(), "projection");

export function paperRequest(withW) {
  const { labels, judges } = shownNode();
  const weights = withW && { weights: weightsOf(shownW()) };
  return request("factorization", { labels, matrix: entries(judges[0].cells), ...weights });
}

export function showPaper(delay) {
  byId("paper-body").hidden = !hasPaper();
  if (!hasPaper()) {
    return setText(
      "paper-subject",
      "The paper is about one judge's matrix. Under Your work, choose a part that has one.",
    );
  }
  const {
    labels,
    judges: [{ cells }],
  } = shownNode();
  const subject = isDecision()
    ? state.path.length
      ? ` on ${criterion()}`
      : " of the criteria"
    : "";
  setText("paper-subject", `Here A is your matrix of comparisons${subject}.`);
  showW();
  view.dataset.state = "working";
  const [requests, weights] = [[false, true].map(paperRequest), weightsOf(shownW())];

  start(async (signal) => {
    const plain = await ask(requests[0], signal);
    const weighted = await ask(requests[1], signal);
    if (signal.aborted) return;
    const problem = plain.problem ?? weighted.problem;
    const pointers = plain.problem ? [] : (problem?.errors ?? []).map(({ pointer }) => pointer);
    wGrid.mark(pointers);
    fill(byId("w-problem"), problem && explain(problem, plain.problem));
    fill(byId("w-effect"), !problem && effect(plain.reply, weighted.reply));
    fill(
      byId("paper-maps"),
      !problem && [heatMaps(weighted.reply, cells), norms(plain.reply, weighted.reply)],
    );
    for (const id of ["effect-card", "factors-card"]) byId(id).hidden = Boolean(problem);
    showBasis(labels, weights);
    view.dataset.state = problem ? "refused" : "answered";
  }, delay);
}

function explain(problem, isOfMatrix) {
  if (isPassing(problem) || problem.status === 401) {
    return notice(
      "alert",
      titleOf(problem),
      el("p", {}, cureOf(problem)),
      button("Try again", () => look({})),
    );
  }
  if (isOfMatrix)
    return notice("calm", "A is not finished", el("p", {}, "Complete it under Your work."));
  const cure =
    problem.code === "invalid_entry"
      ? "Each cell of W is a number. A blank off the diagonal is 0."
      : cureOf(problem);
  return notice("alert", titleOf(problem), el("p", {}, cure));
}

function effect(plain, weighted) {
  const longest = Math.max(...plain.priorities, ...weighted.priorities);
  const bar = (share, colour) => [
    el(
      "span",
      { class: "gauge" },
      el("span", {
        class: `piece colour-${colour}`,
        style: { width: `${(100 * share) / longest}%` },
      }),
    ),
    percent(share),
  ];
  const rows = plain.labels.map((label, i) => [
    label,
    bar(plain.priorities[i], 0),
    bar(weighted.priorities[i], 1),
  ]);
  const leaders = ({ labels, ranks }) => named(labels.filter((_, i) => ranks[i] === 1));
  const [before, after] = [plain, weighted].map(leaders);
  const shift = Math.max(
    ...plain.priorities.map((share, i) => Math.abs(share - weighted.priorities[i])),
  );
  const verdict = plain.is_consistent
    ? "These judgements are consistent, so every W gives the same priorities."
    : before === after
      ? `W moves a share by up to ${(100 * shift).toFixed(1)} points, and the lead stays with ${after}.`
      : `W passes the lead from ${before} to ${after}.`;
  return [
    figures("Priorities", ["Item", "Without W", "With W"], rows),
    paragraphs([verdict, ...warningsOf(weighted)]),
  ];
}

function norms(plain, weighted) {
  const row = (name, { norms: { total, consistent, inconsistent } }) => [
    name,
    ...[total, consistent, inconsistent].map(figure),
  ];
  const headings = [
    "Norms",
    "All, ‖B‖",
    ["Consistent, ‖B", el("sub", {}, "l"), "‖"],
    ["Inconsistent, ‖B", el("sub", {}, "h"), "‖"],
  ];
  return [
    figures("Norms", headings, [row("Without W", plain), row("With W", weighted)]),
    el(
      "p",
      { class: "hint" },
      "The two parts are orthogonal, so their squares add up to the square of the whole.",
    ),
  ];
}
