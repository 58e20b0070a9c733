// The result as the rows of a spreadsheet.

import { takesW } from "../model/node.js";
import { walk } from "../model/tree.js";
import { isDecision } from "../shown.js";
import { state } from "../store.js";
import { bestFirst } from "./bars.js";
import { cautionOf, splitOf, splitTable } from "./decision.js";
import { summaryOf, weightsInForce } from "./verdict.js";

/** Null while there is no result. */
export function resultRows({ decision, parts, shown }) {
  const reply = (isDecision() ? decision : (parts.get("") ?? shown))?.reply;
  if (!reply) return null;
  const words = [summaryOf(reply), isDecision() && cautionOf(parts), weightsInForce()];
  const blocks = [
    ...(isDecision() ? decisionBlocks(reply) : [rankingBlock(reply)]),
    judgesBlock(reply),
    ...(state.request ? [] : walk(state.root).map(weightsBlock)),
    [[words.filter(Boolean).join(" ")]],
  ];
  return blocks.filter(Boolean).flatMap((rows, at) => (at ? [[], ...rows] : rows));
}

function rankingBlock(reply) {
  const { labels, ranks, priorities, chance_best: chances } = reply;
  const row = (i) => [labels[i], ranks[i], priorities[i], chances?.[i]];
  return [["Item", "Rank", "Share", "Chance of being best"], ...bestFirst(reply).map(row)];
}

function decisionBlocks(reply) {
  const [headings, rows] = splitTable(reply, splitOf(state.root, reply), Number, Number);
  const local = ({ path, labels, local_priorities: own, global_priorities: whole, ...node }) =>
    labels.map((label, i) => [
      path.join(" > "),
      label,
      own[i],
      whole[i],
      node.consistency_ratio,
      node.consensus,
    ]);
  return [
    [headings, ...rows],
    [
      ["Under", "Item", "Share there", "Share of the whole", "Consistency ratio", "Consensus"],
      ...reply.nodes.flatMap(local),
    ],
    [
      ["Criterion", "Weight", "The lead passes at", "To"],
      ...reply.sensitivity.map((each) => [
        each.name,
        each.priority,
        each.flips_at,
        each.new_leader,
      ]),
    ],
  ];
}

const judgesBlock = ({ labels, judges }) =>
  judges?.length > 0 && [
    ["Judge", ...labels],
    ...judges.map(({ name, priorities }) => [name, ...(priorities ?? [])]),
  ];

function weightsBlock({ node, names }) {
  if (!(node.w && takesW(node, state.method))) return null;
  const row = (label, i) => [label, ...node.w[i].map((text) => (text && Number(text)) || text)];
  return [[["W", ...names].join(" > "), ...node.labels], ...node.labels.map(row)];
}
