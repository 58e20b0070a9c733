// The tables of a file in a tree: where each stands, and moving one to another place.
// A judge's `source` is {id, title, sheet, range, how}; a survey is one source for many judges.
// The trees are the root and then the spare ones, which keep what stood under them.

import { hasChildren, hasSameItems, nodeOf, withItems } from "./node.js";
import { aligned, areTwins, nodeAt, startsWith, walk, withNode } from "./tree.js";

export const withSource = (node, source) => ({
  ...node,
  judges: node.judges.map((judge) => ({ ...judge, source })),
});

const sourcesOf = ({ judges }) => [
  ...new Map(judges.filter((j) => j.source).map(({ source }) => [source.id, source])).values(),
];

export const isGuess = (source) => ["likeness", "order"].includes(source?.how);

/** Every {source, node, tree, path}. Those of tree 0 are in use. */
export const tablesOf = ({ root, spare }) =>
  [root, ...spare].flatMap((top, tree) =>
    walk(top).flatMap(({ node, path }) =>
      sourcesOf(node).map((source) => ({ source, node, tree, path })),
    ),
  );

const isPooled = (node) => sourcesOf(node).length > 1;

/** The top table can only be displaced, since a tree needs one. */
export const isFixed = ({ node, tree, path }) => tree === 0 && !path.length && !isPooled(node);

/** The {path, names} where tables may go: the top, and under any label but an alternative. */
export function placesIn(root) {
  const all = walk(root);
  const isShared = (node) => all.some((other) => other.node !== node && areTwins(other.node, node));
  const under = ({ node, path, names }) =>
    node.labels.map((label, at) => ({ path: [...path, at], names: [...names, label] }));
  return [{ path: [], names: [] }, ...all.filter(({ node }) => !isShared(node)).flatMap(under)];
}

/** A table cannot go under itself. */
export const mayGo = ({ node, tree, path }, target) =>
  tree > 0 || isPooled(node) || !startsWith(target, path) || target.length === path.length;

/** Move a table, with all under it, to a path or to null. What it displaces takes its old place. */
export function moved({ root, spare }, { source, node, tree, path }, target) {
  const trees = [root, ...spare];
  const [own, left] = parted(node, (judge) => judge.source?.id === source.id, !isPooled(node));
  trees[tree] = withNode(trees[tree], path, left);

  let displaced = target ? put(trees, target, byHand(own)) : own;
  const hasRoom = target && tree === 0 && !startsWith(path, target);
  if (displaced && hasRoom && (!left || hasSameItems(left, displaced))) {
    displaced = put(trees, path, byHand(displaced));
  }
  return {
    root: aligned(trees[0]),
    spare: [...trees.slice(1), displaced && listed(displaced)].filter(Boolean),
  };
}

/** Return a node of the chosen judges, and the node without them; either may be null. */
function parted(node, isChosen, isWhole = node.judges.every(isChosen)) {
  if (isWhole) return [node, null];
  const chosen = node.judges.filter(isChosen);
  const rest = { ...node, judges: node.judges.filter((judge) => !isChosen(judge)) };
  return [chosen.length ? nodeOf(node.labels, chosen) : null, rest];
}

/** Return what had to go. Among tables of the same items, that is only the same judge's. */
function put(trees, path, node) {
  const there = nodeAt(trees[0], path);
  const joins = there && !there.isMeasured && !hasChildren(node) && hasSameItems(there, node);
  if (!joins) {
    trees[0] = withNode(trees[0], path, node);
    return there;
  }
  const isReplaced = ({ name }) => node.judges.some((judge) => judge.name === name);
  const [displaced, rest] = parted(there, isReplaced, false);
  const judges = [...rest.judges, ...withItems(node, there.labels).judges];
  trees[0] = withNode(trees[0], path, { ...rest, judges });
  return displaced;
}

const byHand = (node) => ({
  ...node,
  judges: node.judges.map((j) => (j.source ? { ...j, source: { ...j.source, how: "hand" } } : j)),
});

/** What was typed has no source, and needs one to be listed by. */
const listed = (node) =>
  sourcesOf(node).length
    ? node
    : withSource(node, { id: Math.random(), title: "Typed on this page" });
