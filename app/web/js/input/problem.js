// Shows why the shown node has no result, and marks the fields at fault.

import { isPassing } from "../api.js";
import { button, byId, fill, notice, paragraphs } from "../dom.js";
import { isBlank } from "../model/cells.js";
import { answering, isPanel } from "../model/node.js";
import { isPeeking, shownJudge, shownNode } from "../shown.js";
import { look, state } from "../store.js";
import { cureOf, linesOf, named, titleOf } from "../wording.js";
import { grid } from "./grid.js";

const CURES = {
  labels: "Give each item a name of its own.",
  priorities: "Enter a number above 0, with no unit.",
  weights: "A weight is a number above 0.",
};

export function showProblem(problem) {
  const { tone = "alert", title, lines, pointers = [], action } = problem ? explain(problem) : {};
  function goToCell() {
    if (state.asking) look({ asking: false });
    grid.focus(pointers[0]);
  }
  grid.mark(pointers);
  fill(
    byId("problem"),
    lines &&
      notice(
        tone,
        title,
        paragraphs(lines),
        pointers.length > 0 && button("Go to the cell", goToCell),
        action,
      ),
  );
}

function explain(problem) {
  const title = titleOf(problem);
  if (isPassing(problem))
    return { title, lines: [cureOf(problem)], action: button("Try again", () => look({})) };
  if (state.request) return { title, lines: linesOf(problem) };
  if (isPeeking()) return {};
  if (problem.code === "disconnected") return gap(problem);
  const node = shownNode();
  if (node.isMeasured && !node.values.some(Boolean)) return {};

  if (isPanel(node) && answering(node).every(({ importance }) => importance === "0")) {
    return {
      title: "Nobody has a vote",
      lines: ["Give a judge who has answered more than 0 votes."],
    };
  }

  const pointers = problem.errors.map(({ pointer }) => pointer ?? "");
  const [, field, position] = pointers[0]?.split("/") ?? [];
  if (field === "judges" && answering(node)[position]) {
    const { name } = answering(node)[position];
    const action = button(`Show the answers of ${name}`, () => look({ judge: name }));
    return { title, lines: [`The fault is in the answers of ${name}.`], action };
  }
  const marked = pointers.filter(grid.get);
  if (field === "weights" && !marked.length) {
    return {
      title,
      lines: [cureOf(problem)],
      action: button("Show W", () => (location.hash = "paper")),
    };
  }
  if (!marked.length) return { title, lines: linesOf(problem) };
  const faults = marked
    .map(grid.get)
    .map(({ ariaLabel, value }) => `${ariaLabel} is ${value.trim() ? `“${value}”` : "blank"}`);
  const lines = [`${named(faults)}.`, CURES[field] ?? cureOf(problem)];
  return { title: field === "labels" ? "A name stands twice" : title, lines, pointers: marked };
}

/** A gap is the normal state of a grid half filled in, so it gets guidance and no alarm. */
function gap(problem) {
  const [node, judge] = [shownNode(), shownJudge()];
  if (state.asking || (judge ? [judge] : node.judges).every(({ cells }) => isBlank(cells)))
    return {};
  const [a, b] = problem.groups.map((group) => group[0]);
  return {
    tone: "calm",
    title: titleOf(problem),
    lines: [`Nothing links “${a}” with “${b}” yet, so they cannot be ranked.`],
    pointers: judge ? [`/matrix/${node.labels.indexOf(a)}/${node.labels.indexOf(b)}`] : [],
  };
}
