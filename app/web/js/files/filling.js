// Puts one table, or a pasted column of values, into the decision at hand.

import { hasSameItems, isUntouched, judgeIn, withItems, withJudge } from "../model/node.js";
import { withSource } from "../model/table-positions.js";
import { areTwins, leavesOf, nodeAt, walk, withLabel, withNode } from "../model/tree.js";
import { amountText, ratioOf } from "../numbers.js";
import { isDecision, shownNode, showsValues } from "../shown.js";
import { state } from "../store.js";

/** Return the tree with a node's items named `labels`, in its order; null if they differ. */
function fitted(path, labels, isNamed) {
  const node = nodeAt(state.root, path);
  if (labels.length !== node.labels.length) return null;
  if (isNamed && hasSameItems(node, { labels })) return { root: state.root, order: node.labels };
  const twins = leavesOf(state.root).filter((leaf) => areTwins(leaf, node));
  // Names may be taken over only while no answer depends on the old ones.
  if (isNamed && ![node, ...twins].every(isUntouched)) return null;
  const rename = (root, label, at) => withLabel(root, path, at, label);
  return { root: isNamed ? labels.reduce(rename, state.root) : state.root, order: labels };
}

/** The path of the one criterion that a table's title, or else its sheet, names. */
function pathNamedBy({ title, sheet }) {
  const fold = (name) => name?.trim().toLowerCase();
  const named = (name) =>
    walk(state.root).filter(({ names }) => name && fold(names.at(-1)) === fold(name));
  return [named(title), named(sheet)].find((found) => found.length === 1)?.[0].path;
}

/**
 * Return the changes that put a file's only table in the grid that it names, or else in the shown
 * one, or else among the spare tables. Null if it has nothing to do with the decision.
 */
export function withTable({ tables }) {
  if (!isDecision() || tables?.length !== 1 || tables[0].isPanel) return null;
  const [{ node: table, source }] = tables;
  const path = pathNamedBy(source) ?? state.path;
  const isNamed = table.labels.some((label, at) => label !== String(at + 1));
  const { root, order } = fitted(path, table.labels, isNamed) ?? {};
  const node = root && nodeAt(root, path);
  const judge = node && judgeIn(node, state.judge);
  if (!judge) {
    const shared = ({ node }) => node.labels.filter((label) => table.labels.includes(label));
    const isRelated = walk(state.root).some((part) => shared(part).length > 1);
    const kept = withSource(table, { ...source, id: Math.random() });
    return isRelated ? { spare: [...state.spare, kept] } : null;
  }
  const [{ cells, lines }] = withItems(table, order).judges;
  const filled = { ...withJudge(node, judge, { cells, lines }), isMeasured: false };
  return { root: withNode(root, path, filled), path, peek: null };
}

/** Return the tree with pasted values in the shown node: a row or a column, with any names. */
export function withValues(text) {
  if (state.request || !showsValues()) return null;
  let rows = text
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split("\t").map((cell) => cell.trim()));
  if (rows[0].length > 2 || rows.length === 1)
    rows = rows[0].map((_, at) => rows.map((row) => row[at] ?? ""));
  const hasHeading =
    rows.length === shownNode().labels.length + 1 && !ratioOf(amountText(rows[0].at(-1)));
  if (hasHeading) rows.shift();
  if (rows.some((row) => row.length !== rows[0].length || row.length > 2)) return null;
  const isNamed = rows[0].length === 2;
  const names = rows.map((row, at) => (isNamed ? row[0] : at));
  const { root, order } = fitted(state.path, names, isNamed) ?? {};
  const values = order?.map((name) => amountText(rows[names.indexOf(name)].at(-1)));
  return root
    ? withNode(root, state.path, { ...nodeAt(root, state.path), values, isMeasured: true })
    : null;
}
