// Puts one step into words, so that Undo and Redo can say what they did.

import { pairsOf } from "./cells.js";
import { titleOf } from "./examples.js";
import { judgesNames, walk } from "./tree.js";

const differ = (one, other) => JSON.stringify(one) !== JSON.stringify(other);
const without = (names, others) => names.find((name) => !others.includes(name));

export function difference(before, after) {
  if (before.id !== after.id) return `opening “${after.request ? "a file" : titleOf(after)}”`;
  if (before.name !== after.name) return "the change of title";
  if (before.method !== after.method || before.synthesis !== after.synthesis)
    return "the change of method";
  const people = ofNames(judgesNames(before.root), judgesNames(after.root), "the judge ");
  const [earlier, later] = [walk(before.root), walk(after.root)];
  const inNodes = later.map(({ node }, at) => earlier[at] && ofNode(earlier[at].node, node));
  return people ?? inNodes.find(Boolean) ?? "the last change";
}

function ofNames(before, after, noun = "") {
  const [gone, added] = [without(before, after), without(after, before)];
  if (gone !== undefined && added !== undefined) return `renaming ${noun}${gone} to ${added}`;
  if (gone !== undefined) return `removing ${noun}${gone}`;
  return added === undefined ? null : `adding ${noun}${added}`;
}

function ofNode(before, after) {
  const { labels } = after;
  if (
    differ(before.children.map(Boolean), after.children.map(Boolean)) ||
    differ(before.labels, labels)
  )
    return ofNames(before.labels, labels) ?? "the change to the tree";
  if (differ(before.w, after.w)) return "the change to W";
  const measured = labels.filter((_, i) => before.values[i] !== after.values[i]);
  if (measured.length) return measured.length > 1 ? "the values" : `the value of ${measured[0]}`;
  const isChanged = ([i, j]) =>
    after.judges.some(({ cells }, k) => before.judges[k]?.cells[i][j] !== cells[i][j]);
  const pairs = pairsOf(labels).filter(isChanged);
  if (pairs.length > 1) return `the answers on ${pairs.length} pairs`;
  if (pairs.length) return `the answer on ${pairs[0].map((i) => labels[i]).join(" against ")}`;
  if (before.isMeasured !== after.isMeasured)
    return `using the ${after.isMeasured ? "measured values" : "comparisons"}`;
  return before.lowerIsBetter === after.lowerIsBetter ? null : "the change of what is better";
}
