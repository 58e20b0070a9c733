// The result of a whole decision: each alternative's share, split by criterion.

import { byId, el, figures, fill, items, setText } from "../dom.js";
import { gapsOf } from "../model/gaps.js";
import { isGuess, tablesOf } from "../model/table-positions.js";
import { hasCriteriaAlone, walk } from "../model/tree.js";
import { chance, percent } from "../numbers.js";
import { isDecision } from "../shown.js";
import { state } from "../store.js";
import { cureOf, named, plural, titleOf, warningsOf } from "../wording.js";
import { attentionOf } from "./attention.js";
import { bestFirst, rangeOf, span, WHISKERS } from "./bars.js";
import { overallViews } from "./panel.js";
import { sensitivityCharts } from "./sensitivity.js";
import { leadOf, say, summaryOf } from "./verdict.js";

const COLOURS = 8;

export function showDecision(decision, parts) {
  const reply = decision?.reply;
  const split = reply && splitOf(state.root, reply);
  byId("decision-card").hidden = byId("synthesis-field").hidden = !isDecision();
  byId("sensitivity-card").hidden = !reply;
  fill(byId("split-bars"), reply && [bars(reply, split), warnings(reply)]);
  fill(byId("overall-views"), reply && overallViews(reply));
  byId("leader").hidden = !reply;
  setText("leader", reply ? `${leadOf(reply)}: ${percent(Math.max(...reply.priorities))}` : "");
  fill(
    byId("split-table"),
    reply && figures("Shares by criterion", ...splitTable(reply, split, percent, chance)),
  );
  byId("split-details").hidden = !reply;
  fill(byId("sensitivity"), reply && sensitivityCharts(reply, split));

  if (reply) {
    const caution = cautionOf(parts);
    say(
      "decision-verdict",
      caution ? "alert" : "calm",
      leadOf(reply),
      `${summaryOf(reply)} ${caution}`,
    );
  } else if (decision)
    say("decision-verdict", "alert", titleOf(decision.problem), cureOf(decision.problem));
  else {
    const open = namesOf(parts, ({ problem }) => problem);
    say(
      "decision-verdict",
      "calm",
      "No result yet",
      open.length > 0 && `Still to finish or mend: ${named(open)}.`,
    );
  }
}

/** The parts that pass a test, and the criteria with nothing under them. */
function namesOf(parts, test) {
  const own = [...parts.values()].filter(test).map(({ names }) => names.at(-1) ?? "“The criteria”");
  return [...own, ...gapsOf(state.root).bare.map(({ name }) => name)];
}

export function cautionOf(parts) {
  const doubtful = namesOf(parts, attentionOf);
  const tables = tablesOf(state);
  const unused = tables.filter(({ tree }) => tree > 0).length;
  const guessed = tables.filter(({ tree, source }) => tree === 0 && isGuess(source)).length;
  return [
    doubtful.length > 0 && `Before you rely on it, look at ${named(doubtful)} in the tree.`,
    hasCriteriaAlone(state.root) &&
      "No two criteria compare the same things, so it ranks the lowest items of each branch. " +
        "If those are criteria, choose their branch and add alternatives.",
    unused > 0 && `It leaves out ${plural(unused, "table")} of the file.`,
    guessed > 0 && `It rests on a guess at the place of ${plural(guessed, "table")}.`,
  ]
    .filter(Boolean)
    .join(" ");
}

// The tree shows these two in its own words.
const warnings = (reply) =>
  el("ul", { class: "warnings" }, items(warningsOf(reply, "uneven_leaves", "childless_criterion")));

/** For each alternative, the part of its share that comes through each top criterion. */
export function splitOf(root, { labels, nodes }) {
  const split = labels.map(() => root.labels.map(() => 0));
  walk(root).forEach(({ node, path }, k) =>
    node.labels.forEach((label, at) => {
      if (!node.children[at])
        split[labels.indexOf(label)][path[0] ?? at] += nodes[k].global_priorities[at];
    }),
  );
  return split;
}

/** Return the headings and the rows. */
export function splitTable(reply, split, writeShare, writeChance) {
  const { labels, priorities, ranks, chance_best: chances, sensitivity } = reply;
  const row = (i) => [
    labels[i],
    String(ranks[i]),
    writeShare(priorities[i]),
    chances ? writeChance(chances[i]) : "",
    ...split[i].map(writeShare),
  ];
  const criteria = sensitivity.map(({ name }) => `From ${name}`);
  return [
    ["Alternative", "Rank", "Share", "Chance of being best", ...criteria],
    bestFirst(reply).map(row),
  ];
}

function bars(reply, split) {
  const { labels, priorities, ranks, chance_best: chances, sensitivity: criteria } = reply;
  const ranges = labels.map((_, i) => rangeOf(reply.priority_intervals, i));
  const longest = Math.max(...priorities, ...ranges.map((range) => range?.[1] ?? 0));
  const piece = (share, k) =>
    el("span", {
      class: `piece colour-${k % COLOURS}`,
      title: `${criteria[k].name}: ${percent(share)}`,
      style: { width: `${(100 * share) / longest}%` },
    });
  const row = (i) =>
    el(
      "li",
      {},
      el("span", { class: "rank" }, String(ranks[i])),
      el("span", { class: "name" }, labels[i]),
      el(
        "span",
        { class: "track pieces" },
        split[i].map(piece),
        ranges[i] && span("whisker", ...ranges[i], longest),
      ),
      el("span", { class: "share" }, percent(priorities[i])),
      el("span", { class: "range hint" }, chances && `${chance(chances[i])} chance`),
    );
  const key = ({ name }, k) =>
    el("li", {}, el("span", { class: `swatch colour-${k % COLOURS}` }), name);
  const note = chances
    ? `The chance is that of being the best, given the noise in the judgements. ${WHISKERS}`
    : "Nothing here shows how noisy the judgements are, so no chance of being best is given.";
  return [
    el("ol", { class: "bars" }, bestFirst(reply).map(row)),
    el("ul", { class: "key", "aria-label": "Criteria, from left to right" }, criteria.map(key)),
    el("p", { class: "hint" }, note),
  ];
}
