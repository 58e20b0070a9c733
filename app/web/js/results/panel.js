// How far a panel agrees: its consensus, its camps and each judge's consistency.

import { button, byId, el, figures, fill, items } from "../dom.js";
import { figure, percent } from "../numbers.js";
import { look } from "../store.js";
import { named } from "../wording.js";
import { firstsOf } from "./attention.js";

/** `reply` is that of a group, or nothing. */
export function showPanel(reply) {
  const show = (name) =>
    button(name, () => look({ judge: name }), { class: "link", "data-key": `judge ${name}` });
  byId("panel-card").hidden = !reply;
  fill(byId("panel"), reply && panelFigures(reply, show));
}

// Goepel's words for a consensus, each with the share at which it starts.
const CONSENSUS = { "very high": 0.875, high: 0.75, moderate: 0.625, low: 0.5, "very low": 0 };

function consensusLine({ judges, consensus }, scope) {
  if (judges.length < 2 || consensus === null) return null;
  const words = Object.keys(CONSENSUS).find((each) => consensus >= CONSENSUS[each]);
  const figure = el(
    "strong",
    {},
    `Consensus ${scope}: ${words}, at ${Math.round(100 * consensus)}%.`,
  );
  return el("p", {}, figure, " It is 100% when all judges have the same priorities.");
}

const favouriteAmong = (labels) => (priorities) =>
  `${named(
    firstsOf(priorities).map((i) => labels[i]),
    2,
  )} (${percent(Math.max(...priorities))})`;

/** `reply` is that of a whole decision. */
export function overallViews(reply) {
  const row = ({ name, priorities }) => [name, favouriteAmong(reply.labels)(priorities)];
  const table = figures(
    "Each judge's overall favourite",
    ["Judge", "Overall favourite"],
    reply.judges.map(row),
  );
  return reply.judges.length > 1 && [consensusLine(reply, "on the whole decision"), table];
}

export function panelFigures(reply, nameCell = String) {
  const [{ camps, judges }, favourite] = [reply, favouriteAmong(reply.labels)];
  const row = (judge) => [
    nameCell(judge.name),
    judge.priorities ? favourite(judge.priorities) : "too few answers",
    consistencyOf(judge),
  ];
  const sides = camps.map(
    (camp, k) => `Camp ${k + 1} favours ${favourite(camp.priorities)}: ${named(camp.judges, 8)}.`,
  );
  return [
    consensusLine(reply, "on these comparisons"),
    el("ul", { class: "warnings" }, items(sides)),
    figures("Judges", ["Judge", "Favours", "Consistency ratio"], judges.map(row)),
  ];
}

function consistencyOf({ consistency_ratio: ratio, acceptable }) {
  if (acceptable === null || ratio === null) return "not checked";
  return el(
    "span",
    { class: acceptable ? "" : "flag" },
    `${figure(ratio)} ${acceptable ? "✓" : "✗ too high"}`,
  );
}
